/* The handler of /v1/runs/{id}/solution. It streams from the store, so memory does not grow with
 * the solution. */
#pragma once

#include "http/request.h"

request_step solution_get;

/* Prepares `r->writer` for the solution of `r->record`, which must be held. `picked` is as for
 * solution_writer_start. Gives false after refusing the request. */
bool solution_begin(request *r, format form, const char *picked);
/* Streams the solution after what `out` holds, and then `closing`. */
void solution_stream(request *r, const char *closing);
