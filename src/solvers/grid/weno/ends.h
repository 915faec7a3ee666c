/* Boundary conditions for weno5, to its order. Ghost values continue the polynomial through the
 * last nodes, and give way to the end's own value as those nodes stop looking smooth. */
#pragma once

#include "solvers/grid/march.h"

enum { WENO_GHOSTS = 3 };

/* Fills the ghosts of `values`, which has `count` entries. Beyond a `flat` end they are all equal.
 */
void weno_extend(const march *m, double *values, size_t count, const bool flat[2]);
/* The same, for the slopes between nodes. Their polynomial is a degree lower, or it would be
 * unstable. */
void weno_extend_slopes(const march *m, double *slopes, const bool flat[2]);

/* Sets u at each end that has a condition on its slope. False if one cannot be met. */
bool weno_meet_slopes(march *m, double *u, double t);

/* A given end's values for the two inner stages of a step from `start` to `finish`. They are
 * what the stages would make of it, not its values at their times, which would cost an order. */
void weno_stage_values(march *m, int side, double t, double k, double start, double finish,
                       double stages[2]);
