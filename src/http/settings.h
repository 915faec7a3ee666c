/* What the command line decides about the HTTP server. */
#pragma once

typedef struct server_settings {
    const char *token;           /* NULL lets anyone in */
    const char *origins, *hosts; /* lists with commas between; may be NULL */
    double body_bytes;
    double client_seconds; /* for a whole request to arrive, and for any silence */
} server_settings;
