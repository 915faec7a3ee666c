#include "base/text.h"

#include "base/decimal.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* Where `count` more bytes and a NUL may be written, or NULL. */
static char *reserve(text *out, size_t count) {
    if (out->failed)
        return NULL;
    if (out->capacity - out->length <= count) {
        size_t capacity = 2 * (out->length + count) + 256;
        char *data = realloc(out->data, capacity);
        if (!data) {
            out->failed = true;
            return NULL;
        }
        out->data = data;
        out->capacity = capacity;
    }
    return out->data + out->length;
}

void text_add_bytes(text *out, const void *bytes, size_t count) {
    char *end = reserve(out, count);
    if (!end)
        return;
    if (count > 0)
        memcpy(end, bytes, count);
    end[count] = '\0';
    out->length += count;
}

void text_format(text *out, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    size_t count = (size_t)vsnprintf(NULL, 0, format, arguments);
    va_end(arguments);
    char *end = reserve(out, count);
    if (!end)
        return;
    va_start(arguments, format);
    vsnprintf(end, count + 1, format, arguments);
    va_end(arguments);
    out->length += count;
}

void text_add_double(text *out, double value) {
    char *end = reserve(out, DECIMAL_SIZE);
    if (end)
        out->length += decimal_write(value, end);
}

void text_clear(text *out) {
    out->length = 0;
    if (out->data)
        out->data[0] = '\0';
}

void text_free(text *out) {
    free(out->data);
    *out = (text){0};
}
