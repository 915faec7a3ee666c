/* A string buffer that grows as text is appended. A caller may append many times and check for
 * failure once. */
#pragma once

#include "base/error.h"

#include <string.h>

/* A zeroed text is empty. After an allocation fails, `failed` stays set and nothing is added. */
typedef struct text {
    char *data; /* NUL-terminated, or NULL while empty */
    size_t length, capacity;
    bool failed;
} text;

void text_add_bytes(text *out, const void *bytes, size_t count);
static inline void text_add(text *out, const char *string) {
    text_add_bytes(out, string, strlen(string));
}
PRINTF_LIKE(2) void text_format(text *out, const char *format, ...);
/* Appends a finite double, in the shortest form that reads back to the same bits. */
void text_add_double(text *out, double value);
/* Empties the text and keeps its memory. */
void text_clear(text *out);
void text_free(text *out);
