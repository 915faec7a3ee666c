/* One request and its reply, as handlers see them.
 *
 * The thread that does the sockets never touches the store. It suspends the request, and a thread
 * of the request pool runs the request's `step`. A step leaves a reply, or the next piece of a
 * streamed one, or asks to be run again later. Only one thread has a request at a time. */
#pragma once

#include "service/service.h"
#include "wire/solution.h"

typedef struct request request;
typedef void request_step(request *r);

/* Which part of a request identifies its reply in the reply cache. */
typedef enum cache_key { KEY_NONE, KEY_BODY, KEY_ID } cache_key;

typedef struct route {
    const char *method, *pattern;
    request_step *handler;
    const char *query[6]; /* the parameters that it takes */
    bool open;            /* it needs no token, and lets any query pass */
    bool immediate;       /* it cannot block, so it runs on the thread that does the sockets */
    bool health_check;    /* it takes any Host, and never queues behind other requests */
    cache_key cached_by;
} route;

enum { MOST_REPLY_HEADERS = 10 };

struct request {
    struct server *server;
    service *service;
    struct MHD_Connection *connection;
    const route *route;
    const char *method, *path;
    char name[ID_SIZE]; /* what stood for the route's {id} or {name} */
    text body;
    double began;

    int status; /* 0 until there is a reply */
    const char *media_type;
    text out;
    const struct asset *asset; /* in place of `out` */
    struct {
        const char *name;
        char value[160];
    } headers[MOST_REPLY_HEADERS];
    size_t header_count;
    bool streaming; /* `step` has more to add to `out` */
    bool broken;    /* the rest of the stream cannot be had */
    bool cacheable; /* the same request may get the same reply until `version` changes */

    request_step *step; /* what to run next */
    bool waiting;
    waiter waiter;
    uint64_t version; /* see waiters_version */

    /* For the handlers, between steps. */
    double deadline;
    bool submitted, includes_solution;
    format form;
    hold held;
    run_record record;
    solution_writer writer;
    store_status last_read; /* of a chunk, for `writer` */
    struct study_stream *study;
    const char *closing; /* what follows the solution or the study */
    double retry_until;  /* while a stream waits out an outage of the store, or 0 */
    struct gzip *gzip;
    double last_event, last_progress;
    run_status last_status;

    /* For exchange.c and request_pool.c. */
    request *next;
    size_t received, sent;
    bool dispatched;
};

/* NULL if absent. Query values come decoded. */
const char *request_header(const request *r, const char *name);
const char *request_query(const request *r, const char *name);
