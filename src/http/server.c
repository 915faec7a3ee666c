#include "http/server.h"

#include "base/clock.h"
#include "http/clients.h"
#include "http/exchange.h"
#include "http/reply_cache.h"
#include "http/request_pool.h"
#include "http/routes.h"

#include <math.h>
#include <poll.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>

static const double DRAIN_SECONDS = 2;

/* Decoding %00 would cut a path or a value short without a word, so it stays as it is. */
static size_t unescape(void *context, struct MHD_Connection *connection, char *string) {
    (void)context, (void)connection;
    return strstr(string, "%00") ? strlen(string) : MHD_http_unescape(string);
}

static unsigned connection_limit(void) {
    enum { MOST = 8192, SPARE_FILES = 64 };
    struct rlimit files;
    getrlimit(RLIMIT_NOFILE, &files);
    if (files.rlim_cur < MOST + SPARE_FILES) {
        files.rlim_cur = files.rlim_max < MOST + SPARE_FILES ? files.rlim_max : MOST + SPARE_FILES;
        setrlimit(RLIMIT_NOFILE, &files);
    }
    return (unsigned)fmax(1, fmin(MOST, (double)files.rlim_cur - SPARE_FILES));
}

server *server_start(service *served, const listener *listening, const server_settings *settings,
                     bg_error *error) {
    server *s = calloc(1, sizeof *s);
    if (!s && !OUT_OF_MEMORY(error))
        return NULL;
    s->service = served;
    s->settings = *settings;
    s->routes = routes;
    s->loopback = listening->loopback;
    s->reply_cache = reply_cache_new();
    pthread_mutex_init(&s->lock, NULL);
    pthread_cond_init(&s->work.filled, NULL);
    pthread_cond_init(&s->probes.filled, NULL);
    /* Not epoll, which can miss a close that comes with part of a body. */
    if (s->reply_cache && request_pool_start(s))
        s->daemon = MHD_start_daemon(
            MHD_USE_POLL_INTERNAL_THREAD | MHD_ALLOW_SUSPEND_RESUME, 0, NULL, NULL,
            exchange_advance, s, MHD_OPTION_LISTEN_SOCKET, listening->socket,
            MHD_OPTION_NOTIFY_COMPLETED, exchange_end, s, MHD_OPTION_NOTIFY_CONNECTION,
            clients_track, s, MHD_OPTION_UNESCAPE_CALLBACK, unescape, NULL,
            MHD_OPTION_CONNECTION_TIMEOUT, (unsigned)ceil(settings->client_seconds),
            MHD_OPTION_CONNECTION_LIMIT, connection_limit(), MHD_OPTION_THREAD_STACK_SIZE,
            (size_t)THREAD_STACK_BYTES, MHD_OPTION_END);
    if (s->daemon)
        return s;
    error_set(error, "listen", "",
              "cannot start the HTTP server; allow the process more memory, threads or files");
    server_stop(s);
    return NULL;
}

void server_sweep(server *s) {
    clients_drop_slow(s);
}

/* libmicrohttpd aborts if it is stopped with a connection suspended, and drops a reply that was
 * only just resumed. Hence the order. */
void server_stop(server *s) {
    if (!s)
        return;
    s->draining = true;
    waiters_close(s->service->context.waiters);
    for (double until = clock_seconds() + DRAIN_SECONDS; s->active > 0 && clock_seconds() < until;)
        poll(NULL, 0, 5);
    request_pool_stop(s);
    if (s->daemon)
        MHD_stop_daemon(s->daemon);
    reply_cache_free(s->reply_cache);
    pthread_cond_destroy(&s->work.filled);
    pthread_cond_destroy(&s->probes.filled);
    pthread_mutex_destroy(&s->lock);
    free(s);
}
