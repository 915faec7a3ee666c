/* One request and its reply, as handlers see them.
 *
 * The thread that does the sockets never touches the store. A request is suspended while a clerk
 * thread runs its `step`, which leaves a reply, or a piece of one, or asks to be run again later.
 */
#pragma once

#include "http/server.h"
#include "wire/solution.h"

typedef struct request request;
typedef void request_step(request *r);

enum { MOST_REPLY_HEADERS = 10 };

struct request {
    struct server *server;
    service *service;
    struct MHD_Connection *connection;
    const struct route *route;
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
    bool cacheable; /* the same request may get the same reply until `stamp` changes */

    request_step *step;
    bool waiting;
    waiter waiter;
    uint64_t stamp;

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

    /* For server.c and request_threads.c. */
    request *next;
    size_t received, sent;
    bool dispatched;
};

/* NULL if absent. Query values come decoded. */
const char *request_header(const request *r, const char *name);
const char *request_query(const request *r, const char *name);

/* Each of these sets a refusal and gives false on a bad value. */
bool request_check_query(request *r, const char *const *names);
/* Leaves `value` alone if the parameter is absent. */
bool request_number(request *r, const char *name, double least, double most, bool whole,
                    double *value);
/* A list with commas between; its values are NULL if it is absent. */
bool request_numbers(request *r, const char *name, arena *memory, number_list *list);
/* Sets `deadline` from ?wait= or Prefer. */
bool request_read_wait(request *r, double default_seconds);
/* Sets `form` from ?format= or Accept. */
bool request_read_format(request *r, unsigned allowed);
bool request_read_page(request *r, list_filter *filter);
/* The quality that a header such as Accept gives a token, by name or by a wildcard, or -1. */
double header_quality(const char *header, const char *token);

/* Keeps the run or study `name` from eviction until the request ends; see store_hold. Refuses the
 * request and gives false on a fault. */
bool request_hold(request *r);
/* Refuses the request unless the change that gave `status` was made and is on disk. */
bool request_commit(request *r, store_status status, const char *what);
/* For a reply that has begun, and cannot read the store: runs `step` again shortly, or breaks the
 * stream off if the store has been away too long. */
void request_retry(request *r, store_status status, request_step *step);

/* Whether the request may wait any longer. */
bool request_has_time(const request *r);
/* Runs `step` again when the run changes (any run, if `id` is NULL) or at the deadline. `stamp`
 * must have been taken before the run was read. */
void request_wait(request *r, const char *id, double deadline, request_step *step);

PRINTF_LIKE(3) void reply_header(request *r, const char *name, const char *format, ...);
/* `out` is the body. */
void reply_with(request *r, int status, const char *media_type);
void reply_json(request *r, int status);
/* These replace whatever reply there was with a problem+json one. */
PRINTF_LIKE(4)
void reply_problem(request *r, int status, const char *code, const char *format, ...);
void reply_error(request *r, const bg_error *error);
/* Gives whether the status is STORE_OK, and refuses the request if not. `what` was looked for. */
bool reply_unless_ok(request *r, store_status status, const char *what);

/* One page of a list of runs or studies. */
typedef struct page {
    request *request;
    int64_t room, last;
    bool more;
} page;

/* Makes the filter ask for one item over the limit, to learn whether another page follows. */
page page_open(request *r, const char *name, list_filter *filter);
/* Whether this item goes on the page. */
bool page_admits(page *listed, int64_t serial);
void page_close(const page *listed, store_status status);
