/* Writes a study in any format. JSON and plain tables go a row at a time, so that memory does not
 * grow with the number of rows.
 *
 * A table has a column only if some row has a value for it, so it takes two passes. If
 * study_writer_needs_columns is true, first pass every row to study_writer_find_columns. Then,
 * for any format, call open, add for each row, and close. */
#pragma once

#include "wire/study_read.h"
#include "wire/study_rows.h"
#include "wire/table.h"

/* Set the fields down to `terminal_width`, as far as they apply, and zero the rest. */
typedef struct study_writer {
    format form;
    study_view view;
    const char *columns, *pivot; /* see table_options */
    bool is_checked;             /* study_check_options has accepted those */
    size_t terminal_width;

    bg_error refusal; /* why study_writer_open returned false */
    previous_row previous;
    size_t rows, succeeded;
    text row; /* the JSON of the current row */
    table table;
    bool has_started;
} study_writer;

static inline bool study_writer_needs_columns(const study_writer *w) {
    return w->form != FORMAT_JSON;
}

/* Whether the options suit each other, whatever the study. */
bool study_check_format(table_options options, bg_error *error);
/* Whether they suit a study that has not run yet, so that a mistyped name costs no solve. */
bool study_check_options(const study_plan *plan, const run_policy *policy, table_options options,
                         bg_error *error);

/* If memory runs out, `out->failed` is set by that call or by the next. */
void study_writer_find_columns(study_writer *w, const finished_member *member);
/* Returns false, having written nothing, if the options do not suit the study. */
bool study_writer_open(study_writer *w, text *out);
void study_writer_add(study_writer *w, const finished_member *member, text *out);
void study_writer_close(study_writer *w, text *out);
void study_writer_free(study_writer *w);
