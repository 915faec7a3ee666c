/* Starting and stopping libmicrohttpd, and keeping track of its clients. */
#include "base/clock.h"
#include "http/exchange.h"
#include "http/reply_cache.h"

#include <math.h>
#include <poll.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>

static const double DRAIN_SECONDS = 2;

/* libmicrohttpd's own timeout sees only silence, not a request that trickles in. */
struct client {
    client *next, **link;
    int socket;
    _Atomic double sending_since; /* infinite while we owe the reply */
};

void client_set_sending(struct MHD_Connection *connection, bool sending) {
    client *c =
        MHD_get_connection_info(connection, MHD_CONNECTION_INFO_SOCKET_CONTEXT)->socket_context;
    if (c)
        c->sending_since = sending ? clock_seconds() : INFINITY;
}

static void track_client(void *context, struct MHD_Connection *connection, void **state,
                         enum MHD_ConnectionNotificationCode event) {
    server *s = context;
    client *c = event == MHD_CONNECTION_NOTIFY_STARTED ? malloc(sizeof *c) : *state;
    if (!c)
        return;
    pthread_mutex_lock(&s->lock);
    if (event == MHD_CONNECTION_NOTIFY_STARTED) {
        *c = (client){
            s->clients, &s->clients,
            MHD_get_connection_info(connection, MHD_CONNECTION_INFO_CONNECTION_FD)->connect_fd,
            clock_seconds()};
        if (c->next)
            c->next->link = &c->next;
        *state = s->clients = c;
    } else {
        if (c->next)
            c->next->link = c->link;
        *c->link = c->next;
        free(c);
    }
    pthread_mutex_unlock(&s->lock);
}

void server_sweep(server *s) {
    double oldest = clock_seconds() - s->settings.client_seconds;
    pthread_mutex_lock(&s->lock);
    for (client *c = s->clients; c; c = c->next)
        if (c->sending_since < oldest)
            shutdown(c->socket, SHUT_RDWR);
    pthread_mutex_unlock(&s->lock);
}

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
            track_client, s, MHD_OPTION_UNESCAPE_CALLBACK, unescape, NULL,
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

/* libmicrohttpd aborts if it is stopped with a connection suspended, and drops a reply that was
 * only just resumed. Hence the order. */
void server_stop(server *s) {
    if (!s)
        return;
    s->draining = true;
    waiters_close(s->service->waiters);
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
