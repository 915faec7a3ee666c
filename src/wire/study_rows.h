/* Writes a study and its rows as JSON. A row joins a member's label (see study_read.h) to the
 * summary of its run (see put_summary), and adds the observed order of convergence. */
#pragma once

#include "base/text.h"
#include "result/result.h"

#include <stdint.h>

typedef struct finished_member {
    size_t position;
    const char *label, *status, *summary; /* `summary` may be NULL */
} finished_member;

/* What is kept of the previous row, to compute the order of convergence at the next level. It
 * starts zeroed, and its owner frees `summary`. */
typedef struct previous_row {
    size_t next_position;
    double dx, dt;
    text summary;
} previous_row;

/* Writes one row. Members must be passed in order of position. */
void put_study_row(text *out, const finished_member *member, previous_row *previous);

typedef struct study_view {
    const char *id, *status, *spec;
    size_t members, finished;
    int64_t created_at;
    bool linked;
} study_view;

/* The rows, if any, go between these two. */
void put_study_open(text *out, const study_view *view);
void put_study_close(text *out, const study_view *view);
