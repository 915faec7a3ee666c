#include "runtime/log.h"

#include "base/clock.h"
#include "runtime/json_writer.h"

#include <stdarg.h>
#include <stdio.h>

const char *const log_level_names[LOG_LEVELS] = {"off", "error", "warning", "info"};

static log_level threshold = LOG_OFF;

void log_set_level(log_level level) {
    threshold = level;
}

bool log_wants(log_level level) {
    return level <= threshold;
}

void log_line(log_level level, const char *event, ...) {
    if (!log_wants(level))
        return;
    text line = {0};
    json_put_open(&line, NULL, '{');
    json_put_time(&line, "time", clock_unix_milliseconds());
    json_put_string(&line, "level", log_level_names[level]);
    json_put_string(&line, "event", event);
    va_list pairs;
    va_start(pairs, event);
    for (const char *name; (name = va_arg(pairs, const char *)) != NULL;)
        (*name == '#' ? json_put_raw : json_put_string)(&line, name + (*name == '#'),
                                                        va_arg(pairs, const char *));
    va_end(pairs);
    text_add(&line, "}\n");
    if (!line.failed)
        fwrite(line.data, 1, line.length, stderr);
    text_free(&line);
}
