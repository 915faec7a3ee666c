/* The state of the HTTP server, which the files of this folder share. */
#pragma once

#include "http/request.h"
#include "http/settings.h"
#include "runtime/thread.h"

/* The last request thread takes only health checks. */
enum { REQUEST_THREADS = 5, FIRST_STATUS = 200, STATUS_CODES = 310, MOST_ROUTES = 32 };

typedef struct server server;
typedef struct client client;

/* Requests that wait for a thread. */
typedef struct request_queue {
    request *first, *last;
    pthread_cond_t filled;
} request_queue;

struct server {
    service *service;
    server_settings settings;
    const route *routes; /* ends with a NULL method */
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
