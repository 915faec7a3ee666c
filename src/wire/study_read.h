/* Expands a JSON study into its member runs: one for each combination of `vary` at each level of
 * `refine`. */
#pragma once

#include "wire/canonical.h"

#include <jansson.h>

typedef struct study_member {
    run_order order;
    /* The fields of its row that are known before it runs, as a JSON object: run, values, level,
     * dx and dt. */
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

/* Builds and checks every member. An error names the combination at fault. The caller frees the
 * plan whether or not this succeeds. */
bool study_read(const json_t *document, const run_policy *policy, double most_runs,
                study_plan *plan, bg_error *error);
void study_plan_free(study_plan *plan);
