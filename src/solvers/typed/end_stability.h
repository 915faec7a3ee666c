/* Looks for an instability that the ends cause, which von Neumann's analysis cannot see. It steps a
 * copy of the solution that was disturbed near the ends, and warns if their difference grows rough
 * much faster than the equation allows. */
#pragma once

#include "solvers/typed/levels.h"

typedef struct disturbed_copy {
    levels own;
    double *u, *next;
    uint64_t n, most_steps; /* it is at level n, and goes no further than `most_steps` */
    double first_roughness;
} disturbed_copy;

/* Check the march's arena afterwards. A zeroed copy does nothing. */
void disturbed_copy_init(disturbed_copy *out, march *m, stepper *formula,
                         const difference_scheme *s);

/* Follows a whole step of the solution, from `old` at time t to `next`. */
void disturbed_copy_follow(disturbed_copy *copy, const double *old, const double *next, double t);
