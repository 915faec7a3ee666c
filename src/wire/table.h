/* Writes a study's rows as a CSV, Markdown or LaTeX table. A column appears if any row has a
 * value for it. CSV keeps every digit; Markdown and LaTeX are meant for reading, so they round. */
#pragma once

#include "base/text.h"
#include "result/result.h"
#include "wire/format.h"

#include <jansson.h>

/* Columns are ordered by section, and within a section by first appearance. */
enum {
    SECTION_VALUES,
    SECTION_GRID,
    SECTION_STOP,
    SECTION_QUANTITIES,
    SECTION_NORMS,
    SECTION_POINTS = SECTION_NORMS + 2 * NORMS,
    SECTION_NOTES,
    SECTIONS
};

/* Starts zeroed. */
typedef struct table {
    format form;
    bool opened; /* the headings are written, so the columns are fixed */
    bool failed; /* memory ran out */
    text *out, name;
    json_t *columns[SECTIONS]; /* objects from a column's name to its style */
    json_t *cells;             /* the current row's values, by column name */
} table;

/* Each row is JSON from put_study_row. Pass every row to table_find_columns before table_open,
 * and then pass each again to table_add_row. */
void table_find_columns(table *t, format form, const text *row);
void table_open(table *t, format form, text *out);
void table_add_row(table *t, const text *row, text *out);
void table_close(table *t, text *out);
void table_free(table *t);
