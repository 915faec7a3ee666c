/* What a table asks of CSV text. */
#pragma once

#include <stddef.h>

/* Picks a column by its heading or, if that is NULL, by its number from 1. */
typedef struct csv_column {
    const char *heading;
    size_t number;
} csv_column;

typedef struct csv_request {
    const char *text; /* UTF-8 */
    /* The variable's column and the values' column, or NULL if the text has only those two. */
    const csv_column *columns;
    double most_rows;
} csv_request;
