/* What can be said against a problem. Everything is computed from the problem itself. */
#pragma once

#include "problem/coefficient_bounds.h"
#include "result/report.h"

/* Every check that needs no run. Leaves the coefficient_bounds that it made. False if memory runs
 * out. */
bool check_problem(const bg_problem *problem, bounds_sampler *sampler, coefficient_bounds *data,
                   report *out);
/* The same, for a caller with no use for the coefficient_bounds. */
bool check_before_running(const bg_problem *problem, report *out);

/* Well-posedness, stability, bounds and resolution, given the states surveyed so far: the data,
 * and some frames too if `running`. */
void check_coefficient_bounds(const bg_problem *problem, const coefficient_bounds *data,
                              bool running, report *out);

/* Whether `exact` solves the equation. These two may add to `g`, a copy of the problem's graph. */
void check_exact(const bg_problem *problem, expr_graph *g, arena *memory, report *out);
/* Whether the initial data, the boundary data and `exact` agree. `size` is the data's largest. */
void check_data(const bg_problem *problem, expr_graph *g, arena *memory, double size, report *out);
