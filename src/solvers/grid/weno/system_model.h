/* All that weno5 learns of a system before solving it, and the checks that follow from that. */
#pragma once

#include "result/report.h"
#include "solvers/grid/weno/positivity.h"
#include "solvers/grid/weno/system_ends.h"

/* The largest speed, diffusivity and rate of reaction, which limit the step. */
typedef struct system_stiffness {
    double speed, diffusion, reaction;
} system_stiffness;

typedef struct system_model {
    system_law law;
    positive_list positive;
    system_end ends[2];
    system_stiffness data; /* on the initial data */
} system_model;

/* NULL if the system is refused, or memory runs out. The expressions are added to `g`, which is a
 * copy of the problem's graph. */
system_model *system_model_new(const bg_problem *problem, expr_graph *g, arena *memory,
                               bg_error *error);

/* What a caller needs of the model before solving. */
typedef struct system_summary {
    system_stiffness data;
    size_t nonconservative; /* as in system_law */
} system_summary;

/* False if the system is refused, or memory runs out. */
bool system_summarise(const bg_problem *problem, system_summary *out, bg_error *error);
