/* Which elements to split and which to join, going by the last coefficients of their polynomials.
 */
#pragma once

#include "solvers/adaptive/space/error_weights.h"

/* Sets the elements' tails from `u`. Gives the worst, over what is allowed, of those that can
 * still be split. */
double refine_measure_tails(mesh *m, const double *u);

/* Plans a mesh in which elements whose tails are over `threshold` are halved, and, if `merging`,
 * neighbours on which m->u is nearly one polynomial are joined. Gives its number of elements, or
 * 0 if it is the present mesh. */
size_t refine_plan(mesh *m, const control *c, double threshold, bool merging);
