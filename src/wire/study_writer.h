/* Writing a study a row at a time, so that memory does not grow with its rows.
 *
 * A table has the columns that any of its rows has a value for. So where
 * `study_writer_needs_columns`, pass every row to `study_writer_find_columns` first. Then open, add
 * the same rows, and close. */
#pragma once

#include "wire/study_rows.h"
#include "wire/table.h"

/* Set the first two fields and zero the rest. */
typedef struct study_writer {
    format form;
    study_view view;
    previous_row previous;
    size_t rows;
    text row; /* the JSON of the one in hand */
    table columns;
} study_writer;

static inline bool study_writer_needs_columns(const study_writer *w) {
    return w->form != FORMAT_JSON;
}

/* When memory runs out, `out` fails now or in the next call. */
void study_writer_find_columns(study_writer *w, const finished_member *member);
void study_writer_open(study_writer *w, text *out);
void study_writer_add(study_writer *w, const finished_member *member, text *out);
void study_writer_close(study_writer *w, text *out);
void study_writer_free(study_writer *w);
