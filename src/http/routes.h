/* The table that leads from a method and a path to a handler. api/openapi.json describes the same
 * routes. */
#pragma once

#include "http/request.h"

/* Ends with a NULL method. */
extern const route routes[];

/* NULL if there is none. HEAD takes GET's route. */
const route *route_matching(const char *method, const char *path);
/* Sets the request's route and name, or a 404 or 405 reply. */
bool route_find(request *r);
