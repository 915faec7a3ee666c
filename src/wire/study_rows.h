/* The rows of a study, from its members' labels and their runs' summaries. */
#pragma once

#include "base/text.h"
#include "core/result.h"
#include "wire/format.h"

#include <stdint.h>

/* Starts zeroed. */
typedef struct study_rows {
    text json; /* the rows so far, with commas between */
    /* The position after the latest row, and what the next level's order needs of that row. */
    size_t position;
    double dx, dt, norms[NORMS];
} study_rows;

/* Adds the row of a finished member; they must come in order. `summary` may be NULL. */
void study_rows_add(study_rows *rows, size_t position, const char *label, const char *status,
                    const char *summary);

typedef struct study_view {
    const char *id, *status, *spec;
    size_t members, finished;
    int64_t created_at;
    bool linked;
} study_view;

/* Without `rows`, as in a list, it leaves them out. */
void put_study(text *out, const study_view *view, const study_rows *rows);

/* The rows as a CSV, Markdown or LaTeX table. */
void put_table(text *out, const study_rows *rows, format form);
