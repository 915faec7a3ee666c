/* Holds what the parts of a scheme's analysis share, and draws from them what a run needs: its
 * default step and its warnings. */
#pragma once

#include "checks/analysis/bounds_search.h"
#include "checks/analysis/truncation.h"
#include "checks/analysis/von_neumann.h"
#include "result/report.h"

typedef struct analyser {
    difference_scheme scheme;
    coefficient_bounds data;
    step_range range;
    linearised *linear;
    von_neumann *waves;
    bounds_search *bounds; /* NULL unless it is explicit, has two levels and claims bounds */
} analyser;

/* For a problem whose scheme has a formula, and whose dx is known. False if memory runs out. Close
 * it either way, and do not move it while it is open. */
bool analyser_open(const bg_problem *problem, analyser *out);
/* Returns false if memory ran out while it was open. */
bool analyser_close(analyser *a);

/* The state that results are quoted at: where |u| is largest, or else the middle one. */
const frozen_state *quoted_state(analyser *a);

/* Warns if the problem's step is unstable on these states, which `where` names. */
void check_stability(analyser *a, const frozen_state *states, size_t count, const char *where,
                     report *out);

/* These are the hooks of a typed scheme; see problem/scheme.h. */
bool find_default_dt(const bg_problem *problem, double *dt);
bool check_typed_scheme(const bg_problem *problem, report *out);
