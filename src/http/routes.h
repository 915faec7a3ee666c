/* The table that leads from a method and a path to a handler. api/openapi.json describes the same
 * routes. */
#pragma once

#include "http/request.h"

/* Ends with a NULL method. */
extern const route routes[];

/* The request's route, or NULL. HEAD takes GET's route. Sets the request's name from its path. */
const route *route_matching(request *r);
/* Gives the request the route that was found, or with NULL a 404 or 405 reply, and then false. */
bool route_accept(request *r, const route *found);
