/* A study and its rows as JSON, from its members' labels and their runs' summaries. */
#pragma once

#include "base/text.h"
#include "result/result.h"

#include <stdint.h>

typedef struct finished_member {
    size_t position;
    const char *label, *status, *summary; /* `summary` may be NULL */
} finished_member;

/* What the next level's order needs of the latest row. Starts zeroed. */
typedef struct previous_row {
    size_t next_position;
    double dx, dt, norms[NORMS];
} previous_row;

/* Members must come in order. */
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
