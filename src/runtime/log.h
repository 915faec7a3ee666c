/* The daemon's log: one JSON object a line, on standard error. */
#pragma once

#include <stdbool.h>

typedef enum log_level { LOG_OFF, LOG_ERROR, LOG_WARNING, LOG_INFO, LOG_LEVELS } log_level;

extern const char *const log_level_names[LOG_LEVELS];

/* Call before threads start. Nothing is logged until then. */
void log_set_level(log_level level);
bool log_wants(log_level level);

/* Logs one event. The variable arguments are pairs of strings, a name and a value, followed by
 * NULL. If a name starts with '#', the '#' is dropped and the value is written without quotes,
 * as a number. */
__attribute__((sentinel)) void log_line(log_level level, const char *event, ...);
