/* The server's insides, shared by the files that make it up. */
#pragma once

#include "http/routes.h"
#include "runtime/thread.h"

/* The last clerk takes only /readyz, so that a probe never queues behind work. */
enum { REQUEST_THREADS = 5, FIRST_STATUS = 200, STATUS_CODES = 310 };

typedef struct client client;

/* Requests that wait for a clerk. */
typedef struct request_queue {
    request *first, *last;
    pthread_cond_t filled;
} request_queue;

struct server {
    service *service;
    server_settings settings;
    bool loopback;
    struct MHD_Daemon *daemon;
    struct reply_cache *reply_cache;

    pthread_mutex_t lock;
    request_queue work, probes;
    pthread_t request_threads[REQUEST_THREADS];
    size_t request_thread_count, suspended;
    bool closed; /* no more suspending */
    client *clients;

    atomic_bool draining;
    atomic_size_t active, buffered_bytes;
    /* By route, with row 0 for requests that matched none. */
    atomic_ulong answered[MOST_ROUTES][STATUS_CODES];
};

/* request_threads.c. Suspends the request, and resumes it when its step has made something to send.
 * False if the server is stopping. Only for libmicrohttpd's callbacks. */
bool request_pool_submit(request *r);
bool request_pool_start(server *s);
/* Waits until no request is suspended. */
void request_pool_stop(server *s);

/* guards.c. Checks Host and Origin, and answers a preflight. False if there is then a reply. */
bool guard_source(request *r);
bool guard_token(request *r);
/* The Origin to allow in the reply, or NULL. */
const char *guard_allowed_origin(const request *r);
