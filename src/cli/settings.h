/* Reads the settings from command-line flags and BURGERSD_* environment variables. A flag
 * overrides its variable, except that a repeatable flag adds to it. */
#pragma once

#include "http/server.h"

#include <stdio.h>

typedef enum command {
    COMMAND_SERVE = 1,
    COMMAND_RUN = 2,
    COMMAND_HEALTH = 4,
    COMMAND_ANALYSE = 8
} command;

typedef struct settings {
    arena memory;
    const char *host, *db, *token_file, *log_level, *format, *field, *columns, *pivot, *isa;
    const char *file; /* the FILE of `burgersd run` or `burgersd analyse` */
    double port, db_timeout, expression_length, expression_depth;
    bool no_auth, help;
    service_settings service;
    server_settings server;
} settings;

/* Reads the environment, and then the arguments that follow the command. The caller frees
 * `out->memory` whether or not this succeeds. */
bool settings_read(command which, int count, char **arguments, settings *out, bg_error *error);
void settings_print_help(command which, FILE *to);
