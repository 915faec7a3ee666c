/* The HTTP face of the service. */
#pragma once

#include "service/service.h"

typedef struct server_settings {
    const char *token;                 /* NULL lets anyone in */
    const char *origins, *hosts;       /* lists with commas between; may be NULL */
    double body_bytes, client_seconds; /* for a whole request to arrive, and for any silence */
} server_settings;

typedef struct listener {
    int socket;
    bool loopback;
    char url[80];
} listener;

bool listener_open(const char *host, int port, listener *out, bg_error *error);

typedef struct server server;

/* Takes over the listener's socket. NULL on a fault. */
server *server_start(service *served, const listener *listening, const server_settings *settings,
                     bg_error *error);
/* Drops clients that are too slow to send their request. Call it about once a second. */
void server_sweep(server *s);
/* Answers those who wait, lets replies drain for a moment, and stops. */
void server_stop(server *s);
