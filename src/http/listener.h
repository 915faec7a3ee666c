/* The socket on which the server accepts connections. */
#pragma once

#include "base/error.h"

typedef struct listener {
    int socket;
    bool loopback;
    char url[80];
} listener;

/* Port 0 picks a free one, which `url` then shows. */
bool listener_open(const char *host, int port, listener *out, bg_error *error);
