/* Fits a table to the width of a page or a terminal. A table that is too wide is cut into blocks of
 * columns, one under another, and each block repeats the key columns, which tell the rows apart. */
#pragma once

#include "wire/table.h"

/* A column with its text ready to print. Widths are in points for LaTeX, or else in characters. */
typedef struct printed_column {
    const column *source;
    /* `span` is a heading above `heading`, which neighbours with the same one share; or NULL. */
    const char *heading, *span, **cells;
    double width, span_width;
    bool is_text; /* and so aligned to the left */
} printed_column;

typedef struct printed_table {
    printed_column *columns;
    size_t count, rows;
    size_t keys; /* the number of key columns, which come first */
} printed_table;

/* The room for a block, in the units of the widths. Each column also takes `gap`. */
typedef struct block_room {
    double width, gap;
} block_room;

/* Prints the shown columns into the table's memory. If the settings would take most of the room,
 * the key is a new column that numbers the rows. Returns false if memory runs out. */
bool table_print_cells(table *t, block_room room, printed_table *out);

/* Whether each column fits beside the keys. */
bool blocks_fit(const printed_table *p, block_room room);
/* The end of the block that starts with column `first`, which is past the keys. */
size_t block_end(const printed_table *p, size_t first, block_room room);
/* The end of the run of columns from `first` that share its span, at most `end`. */
size_t span_end(const printed_table *p, size_t first, size_t end);

/* Writes the table for a terminal of that many characters, with its first `most_rows` rows. */
void table_write_aligned(table *t, size_t width, size_t most_rows, text *out);
