/* The commands. Each gives its exit status, and fills `error` if it has something to say. */
#pragma once

#include "cli/settings.h"

enum { EXIT_OK = 0, EXIT_FAILED = 1, EXIT_BAD_INPUT = 2 };

int command_serve(settings *given, bg_error *error);
int command_run(settings *given, bg_error *error);
int command_health(settings *given, bg_error *error);

/* Reads a file, or standard input for "-". */
bool read_file(const char *path, double most_bytes, text *out, bg_error *error);
