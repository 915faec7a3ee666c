/* Decides which elements to split and which to merge, from the tails of their Legendre series
 * (see basis_tail). It only plans a mesh; mesh_change carries the plan out. */
#pragma once

#include "solvers/adaptive/space/error_weights.h"

/* Sets the elements' tails from `u`. Returns the largest tail/allowed among the elements that
 * can still be split. */
double refine_measure_tails(mesh *m, const double *u);

/* The same for the unknowns that have no data, as if the others had no tails. */
double refine_measure_constraints(mesh *m, const double *u);

/* After a step is accepted, raises the tails that grew in it to what the next may make them. */
void refine_expect_growth(mesh *m);

/* Plans a mesh in m->planned. Elements whose tail/allowed exceeds `threshold` are split, as
 * grading_split does with `layer_age`. If `merging`, neighbours on which m->u is nearly one
 * polynomial are merged. Returns the number of elements, or 0 if nothing changes. */
size_t refine_plan(mesh *m, const error_weights *weights, double threshold, bool merging,
                   double layer_age);
