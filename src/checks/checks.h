/* The checks that warn about a problem: ill-posedness, an unstable or under-resolved grid, and
 * data or an exact solution that do not fit. They work from the equation itself, so they apply
 * to typed equations as well as named ones. */
#pragma once

#include "problem/coefficient_bounds.h"
#include "result/report.h"

/* Makes every check that needs no run, and leaves in `data` the bounds on the coefficients that
 * it found. Returns false if memory runs out. */
bool check_problem(const bg_problem *problem, bounds_sampler *sampler, coefficient_bounds *data,
                   report *out);
/* The same, for a caller that does not need the bounds. The messages are in the user's terms. */
bool check_before_running(const bg_problem *problem, report *out);

/* Checks well-posedness, stability, bounds on u and resolution. `data` covers the initial and
 * boundary data, and also some computed frames if `running`. */
void check_coefficient_bounds(const bg_problem *problem, const coefficient_bounds *data,
                              bool running, report *out);
