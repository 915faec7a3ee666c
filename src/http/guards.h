/* Decides who may make a request.
 *
 * On loopback there is no token, so the danger is a browser acting for a stranger's page: either
 * from that page's origin, or from a name of the stranger's that now points at 127.0.0.1. */
#pragma once

#include "http/request.h"

/* These two give false if they have set a reply. The first checks Origin, and Host unless
 * `any_host`, and answers a preflight. The second needs the request's route. */
bool guard_source(request *r, bool any_host);
bool guard_token(request *r);
/* The Origin to allow in the reply, or NULL. */
const char *guard_allowed_origin(const request *r);
