/* The subcommands of burgersd. Each returns its exit status. If that is not EXIT_OK and the
 * command has set `error`, main prints the error. */
#pragma once

#include "cli/settings.h"

#include <jansson.h>

enum { EXIT_OK = 0, EXIT_FAILED = 1, EXIT_BAD_INPUT = 2 };

int command_serve(settings *given, bg_error *error);
int command_run(settings *given, bg_error *error);
int command_analyse(settings *given, bg_error *error);
int command_health(settings *given, bg_error *error);

/* Solves a study for command_run, and prints its table. */
int run_study(const settings *given, const json_t *document, bg_error *error);

/* Appends a file to `out`, or standard input if `path` is "-". A file over `most_bytes` is an
 * error. */
bool read_file(const char *path, double most_bytes, text *out, bg_error *error);
