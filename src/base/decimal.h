/* Doubles as the shortest decimal text that reads back to the same bits. */
#pragma once

#include <stddef.h>

enum { DECIMAL_SIZE = 32 };

/* Writes a finite value as a JSON number with a closing NUL, and gives its length. */
size_t decimal_write(double value, char out[DECIMAL_SIZE]);

/* For messages: decimal(v).text lives to the end of the full expression. */
typedef struct decimal_text {
    char text[DECIMAL_SIZE];
} decimal_text;
decimal_text decimal(double value);
