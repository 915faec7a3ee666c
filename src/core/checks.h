/* What can be said against a problem. Everything is computed from the problem itself. */
#pragma once

#include "core/report.h"
#include "core/survey.h"

/* Every check that needs no run. Leaves the survey that it made. False if memory runs out. */
bool check_problem(const bg_problem *problem, surveyor *looker, survey *data, report *out);
/* The same, for a caller with no use for the survey. */
bool check_before_running(const bg_problem *problem, report *out);

/* Well-posedness, stability, bounds and resolution, given the states surveyed so far: the data,
 * and some frames too if `running`. */
void check_survey(const bg_problem *problem, const survey *data, bool running, report *out);

/* Whether `exact` solves the equation. These two may add to `g`, a copy of the problem's graph. */
void check_exact(const bg_problem *problem, expr_graph *g, arena *memory, report *out);
/* Whether the initial data, the boundary data and `exact` agree. `size` is the data's largest. */
void check_data(const bg_problem *problem, expr_graph *g, arena *memory, double size, report *out);

/* Point i of a sequence that fills (0, 1) evenly and avoids round numbers. Each of the two
 * dimensions has its own. */
double scattered(size_t i, int dimension);
