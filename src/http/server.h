/* The HTTP server, which offers the service through the routes of routes.c. One thread does all the
 * sockets, and never waits for the store or solves anything. */
#pragma once

#include "http/listener.h"
#include "http/settings.h"
#include "service/service.h"

typedef struct server server;

/* Takes over the listener's socket. NULL on a fault. */
server *server_start(service *served, const listener *listening, const server_settings *settings,
                     bg_error *error);
/* Disconnects clients that are too slow to send their request. Call it about once a second. */
void server_sweep(server *s);
/* Answers the requests that are waiting, gives replies two seconds to finish, and stops. */
void server_stop(server *s);
