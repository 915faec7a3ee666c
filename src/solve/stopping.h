/* The two problems that one with stop_when is solved as. Both are shallow copies of it, which must
 * not be freed or outlive it. */
#pragma once

#include "solvers/run.h"

/* The problem with no output but its end, for finding when it stops. */
bg_problem problem_for_stop_search(const bg_problem *problem);

/* The problem without stop_when, with its frames before time t and a last one at t. If t is
 * infinite, it keeps all its frames. Marks the arena if memory runs out. */
bg_problem problem_until(const bg_problem *problem, double t, arena *memory);

/* Adds stopped_at to the result of that second problem, and warns if it is in doubt. */
void report_stop(const bg_problem *shortened, stop_time stop, bg_result *result);
