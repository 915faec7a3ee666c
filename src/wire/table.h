/* A study's rows as a CSV, Markdown or LaTeX table. The columns are those that any row has a value
 * for. CSV keeps every digit; Markdown and LaTeX are for reading, and round. */
#pragma once

#include "base/text.h"
#include "result/result.h"
#include "wire/format.h"

#include <jansson.h>

/* Columns go by section, and within one in the order first met. */
enum {
    SECTION_VALUES,
    SECTION_GRID,
    SECTION_NORMS,
    SECTION_POINTS = SECTION_NORMS + 2 * NORMS,
    SECTION_NOTES,
    SECTIONS
};

/* Starts zeroed. */
typedef struct table {
    format form;
    bool opened; /* so the columns are settled */
    bool failed; /* for want of memory */
    text *out, name;
    json_t *columns[SECTIONS]; /* objects from a column's name to its style */
    json_t *cells;             /* of the row in hand, by column name */
} table;

/* Rows are as put_study_row makes them. Survey them all for their columns before opening. */
void table_find_columns(table *t, format form, const text *row);
void table_open(table *t, format form, text *out);
void table_add_row(table *t, const text *row, text *out);
void table_close(table *t, text *out);
void table_free(table *t);
