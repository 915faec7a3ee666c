/* Fills in the reply to a request. Every refusal has the same shape, that of RFC 9457. */
#pragma once

#include "http/request.h"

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

/* Keeps the run or study `name` from eviction until the request ends; see store_hold. Refuses the
 * request and gives false on a fault. */
bool request_hold(request *r);
/* Refuses the request unless the change that gave `status` was made and is on disk. */
bool request_commit(request *r, store_status status, const char *what);

/* One page of a list of runs or studies. */
typedef struct page {
    request *request;
    int64_t items_left, last_serial;
    bool more;
} page;

/* Makes the filter ask for one item over the limit, to learn whether another page follows. */
page page_open(request *r, const char *name, list_filter *filter);
/* Whether this item goes on the page. */
bool page_admits(page *listed, int64_t serial);
void page_close(const page *listed, store_status status);
