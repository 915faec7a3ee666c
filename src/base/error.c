#include "base/error.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

void error_set(bg_error *error, const char *code, const char *pointer, const char *format, ...) {
    /* The error is built in a local copy, because the arguments may point into `*error`. */
    bg_error built = {.code = code};
    snprintf(built.pointer, sizeof built.pointer, "%s", pointer);
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(built.message, sizeof built.message, format, arguments);
    va_end(arguments);
    *error = built;
}

void error_point_at(bg_error *error, const char *parent, const char *key) {
    char *out = error->pointer;
    size_t at = strnlen(parent, 60);
    memmove(out, parent, at);
    out[at++] = '/';
    for (; *key && at + 3 < sizeof error->pointer; key++) {
        if (*key == '~' || *key == '/') {
            out[at++] = '~';
            out[at++] = *key == '~' ? '0' : '1';
        } else {
            out[at++] = *key;
        }
    }
    out[at] = '\0';
}

bool error_is(const bg_error *error, const char *code) {
    return error->code && strcmp(error->code, code) == 0;
}
