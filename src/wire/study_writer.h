/* Streams a study a row at a time, so that memory does not grow with the number of rows.
 *
 * A table has a column only if some row has a value for it, so it takes two passes. If
 * study_writer_needs_columns is true, first pass every row to study_writer_find_columns. Then,
 * for any format, call open, add for each row, and close. */
#pragma once

#include "wire/study_rows.h"
#include "wire/table.h"

/* Set the first two fields and zero the rest. */
typedef struct study_writer {
    format form;
    study_view view;
    previous_row previous;
    size_t rows;
    text row; /* the JSON of the current row */
    table columns;
} study_writer;

static inline bool study_writer_needs_columns(const study_writer *w) {
    return w->form != FORMAT_JSON;
}

/* If memory runs out, `out->failed` is set by that call or by the next. */
void study_writer_find_columns(study_writer *w, const finished_member *member);
void study_writer_open(study_writer *w, text *out);
void study_writer_add(study_writer *w, const finished_member *member, text *out);
void study_writer_close(study_writer *w, text *out);
void study_writer_free(study_writer *w);
