/* Boundary conditions for weno5, accurate to its order. Where the last nodes are smooth, ghost
 * values extrapolate the polynomial through them. As they become less smooth, the ghosts blend
 * towards the value at the end. */
#pragma once

#include "solvers/grid/march.h"

enum { WENO_GHOSTS = 3 };
/* The number of nodes that extrapolation and one-sided differences use at an end. */
enum { WENO_END_NODES = 6 };

/* Fills the ghosts beyond one end, from which `inward` is the step to the next node. The degree is
 * below WENO_END_NODES. */
void weno_extrapolate(double *end, ptrdiff_t inward, bool flat, int degree);

/* Fills the ghosts of `values`, which has `count` entries. Where `flat` is set, they repeat the
 * value at that end. */
void weno_extend(const march *m, double *values, size_t count, const bool flat[2]);
/* The same, for the slopes between nodes. Their polynomial is a degree lower, or it would be
 * unstable. */
void weno_extend_slopes(const march *m, double *slopes, const bool flat[2]);

/* The one-sided slope at an end. Sets `rate` to its derivative in the end's own value. */
double weno_end_slope(const march *m, const double *end, int side, double *rate);

/* Sets u at each end that has a condition on its slope. False if one cannot be met. */
bool weno_meet_slopes(march *m, double *u, double t);

/* The boundary values for the two inner Runge–Kutta stages, at an end whose given value g goes
 * from `start` to `finish` over the step. They are g + k g' and g + k g'/2 + k^2 g''/4, as the
 * stages themselves would compute. Using g at the stage times would lose an order of accuracy. */
void weno_stage_values(march *m, int side, double t, double k, double start, double finish,
                       double stages[2]);
/* The same, from g in the middle of the step too. */
void weno_stages_between(double start, double middle, double finish, double stages[2]);
