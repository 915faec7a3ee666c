/* Formats a double as the shortest decimal text that reads back to the same bits. */
#pragma once

#include <stddef.h>

enum { DECIMAL_SIZE = 32 };

/* Writes a finite value as a JSON number with a closing NUL, and gives its length. */
size_t decimal_write(double value, char out[DECIMAL_SIZE]);

/* Formats any value, finite or not, for use as a printf argument. decimal(v).text is a temporary
 * that lives to the end of the full expression. */
typedef struct decimal_text {
    char text[DECIMAL_SIZE];
} decimal_text;
decimal_text decimal(double value);
