/* Gathers a study's rows into the columns and cells of a table. A column exists if any row has a
 * value for it. table_layout.h then decides which are shown, and where.
 *
 * A plain CSV or Markdown table is streamed: each row is gathered once to find the columns, and
 * again to be written. Any other needs all of its rows at once, and so holds them. */
#pragma once

#include "wire/markup.h"

/* Limits the memory of a table that holds its rows, to some tens of megabytes. */
enum { MOST_HELD_CELLS = 250000 };

/* The sections of a table, from left to right. The first two are the settings of a run. */
typedef enum column_section {
    SECTION_VALUES,
    SECTION_GRID,
    SECTION_STOP,
    SECTION_QUANTITIES,
    SECTION_NORMS,
    SECTION_POINTS,
    SECTION_NOTES,
} column_section;

typedef struct column {
    const char *name;    /* its heading in CSV */
    const char *kind;    /* the name less any unknown, point, "parameters." or "quantities." */
    const char *unknown; /* of an error in a system; otherwise NULL */
    double x;            /* of an error at a point */
    column_section section;
    size_t rank;   /* orders the columns of a section; ties go by `serial` */
    size_t serial; /* counts the columns in the order in which they were found */
    number_style style;
    bool only_in_csv; /* unless it is asked for */
    bool is_constant; /* it has one value, which is in the caption */
    /* In a pivoted table, a column may be repeated for each value of the pivot. */
    bool is_repeated;
    const char *key; /* of its cells, in place of `name` */
    json_t *pivot_value;
} column;

/* What the request asks for. The strings are NULL if absent. */
typedef struct table_options {
    format form;
    const char *columns; /* names, with commas between */
    const char *pivot;   /* the setting whose values go side by side */
} table_options;

/* Set `options` and zero the rest. */
typedef struct table {
    table_options options;
    arena memory; /* `memory.failed` records any failure to allocate */
    text scratch;
    column *columns;
    size_t column_count, column_capacity;
    json_t *known;  /* an object whose keys are the columns' names */
    json_t *wanted; /* an array of the names in `options.columns` */
    json_t *cells;  /* the current row's values, by column name */
    json_t *rows;   /* the cells of each row, if they are held */
    size_t held_cells;
    /* The study's base, and those of its fields that no row changes, by path. */
    json_t *base, *common;

    /* The rest is set by table_layout.h. After that, no column is added. */
    column *shown, pivot;
    size_t shown_count;
    text constants; /* for the caption */
} table;

/* Whether what is constant moves from the columns into a caption. */
static inline bool table_has_caption(const table *t) {
    return t->options.form != FORMAT_CSV && t->options.form != FORMAT_MARKDOWN;
}

static inline bool table_holds_rows(const table *t) {
    return table_has_caption(t) || t->options.pivot;
}

static inline bool column_is_setting(const column *c) {
    return c->section <= SECTION_GRID;
}

static inline json_t *cell_of(const json_t *cells, const column *c) {
    return json_object_get(cells, c->is_repeated ? c->key : c->name);
}

/* Records a failure to allocate unless `ok`, and returns `ok`. */
static inline bool table_expect(table *t, bool ok) {
    t->memory.failed = t->memory.failed || !ok;
    return ok;
}

/* Prepares to gather. `study` is the JSON of the study's spec, or NULL. */
void table_start(table *t, const char *study);
/* Sets `cells` from a row that put_study_row wrote. */
void table_gather(table *t, const text *row);
void table_free(table *t);
