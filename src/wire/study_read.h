/* A JSON study to the runs that it stands for. */
#pragma once

#include "wire/canonical.h"

#include <jansson.h>

typedef struct study_member {
    run_order order;
    /* The start of its row, as a JSON object: run, values, level, dx and dt. */
    text label;
} study_member;

typedef struct study_plan {
    char id[ID_SIZE];
    text spec;             /* as given, without spacing */
    study_member *members; /* by combination, then level */
    size_t count;
} study_plan;

/* Whether a document is a study, and not a run spec. */
bool is_study(const json_t *document);

/* Checks every member; an error names the combination at fault. Free the plan either way. */
bool study_read(const json_t *document, const run_policy *policy, double most_runs,
                study_plan *plan, bg_error *error);
void study_plan_free(study_plan *plan);
