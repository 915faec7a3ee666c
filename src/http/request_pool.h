/* The threads that run requests' steps, so that the thread that does the sockets never blocks. A
 * request that waits holds none of them. */
#pragma once

#include "http/state.h"

bool request_pool_start(server *s);
/* Waits until no request is suspended. */
void request_pool_stop(server *s);

/* Suspends the request, and resumes it when its step has made something to send. False if the
 * server is stopping. Only libmicrohttpd's callbacks may call it. */
bool request_pool_submit(request *r);

/* The rest are for steps. */

/* Whether the request may wait any longer. */
bool request_has_time(const request *r);
/* Runs `step` again when the run changes (any run, if `id` is NULL) or at the deadline. `version`
 * must have been taken before the run was read. */
void request_wait(request *r, const char *id, double deadline, request_step *step);
/* For a reply that has begun, and cannot read the store: runs `step` again shortly, or breaks the
 * stream off if the store has been away too long. */
void request_retry(request *r, store_status status, request_step *step);
