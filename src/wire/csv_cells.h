/* Splits CSV text into rows and cells, given the separator. Cells point into the text. */
#pragma once

#include "base/error.h"

enum { CSV_MOST_COLUMNS = 1000 };

/* Refuses the text, as REFUSE does, with a message that starts with the number of the row. */
#define CSV_REFUSE(error, line, format, ...)                                                       \
    REFUSE(error, "invalid-value", "/csv", "row %zu: " format, line, __VA_ARGS__)

/* What a cell holds, without its quotes or the spaces around it. */
typedef struct csv_cell {
    const char *start, *end;
} csv_cell;

typedef struct csv_row {
    size_t line;     /* the line that it starts on, from 1 */
    size_t count;    /* of cells, empty ones included */
    size_t filled;   /* how many of them are not empty */
    bool is_comment; /* it starts with "# ", which is left out of the cells */
    bool too_wide;   /* it has more cells than fit here */
    csv_cell whole;
    csv_cell cells[CSV_MOST_COLUMNS];
} csv_row;

/* A place in the text. A copy can be used to read the same rows again. */
typedef struct csv_cursor {
    const char *at;
    size_t line;
    char separator; /* a space stands for any run of spaces and tabs */
} csv_cursor;

/* The cells of one row of data that go into the table. */
typedef struct csv_record {
    size_t line;
    csv_cell at, value;
    csv_cell clock; /* the time of day, if it has a column of its own beside the date */
} csv_record;

/* Reads the next row that is not empty. Returns false at the end of the text. */
bool csv_next_row(csv_cursor *cursor, csv_row *row);

/* Returns an empty cell if the row is too short. Columns count from 0. */
csv_cell csv_cell_at(const csv_row *row, size_t column);

static inline bool csv_is_empty(csv_cell cell) {
    return cell.start == cell.end;
}

static inline bool csv_is_digit(char c) {
    return c >= '0' && c <= '9';
}

/* Removes `prefix` from the start of the cell, if it is there in any letter case. */
bool csv_take(csv_cell *rest, const char *prefix);
/* Removes one space of any kind, such as a no-break space, if the cell starts with one. */
bool csv_take_space(csv_cell *rest);

/* The start of a cell, on one line, for use as a printf argument in a message. */
typedef struct csv_excerpt {
    char text[64];
} csv_excerpt;
csv_excerpt csv_show(csv_cell cell);
