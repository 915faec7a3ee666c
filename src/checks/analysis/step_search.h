/* Finds the step up to which a scheme has some property, such as stability. */
#pragma once

#include "problem/coefficient_bounds.h"

/* How far the property is broken at a step, in multiples of what rounding could explain. It holds
 * unless this is above 1. */
typedef double step_violation(void *context, double dt);

typedef struct step_range {
    double shortest, longest;
} step_range;

/* The step that the equation allows a plain explicit scheme on this grid, or the whole span of time
 * if it sets none. */
double natural_step(const bg_problem *problem, const coefficient_bounds *data);
/* The steps to search: from far below the natural one to far beyond the whole run. */
step_range steps_to_search(const bg_problem *problem, const coefficient_bounds *data);

/* The step up to which the property holds, rounded down to five digits. It is infinite if the
 * property holds throughout the range, and 0 if no step has it. */
double largest_step(step_range range, step_violation *violation, void *context);
