/* Given functions of x and t, such as initial data and exact solutions, ready to evaluate.
 * At an x where a formula has a removable gap, it takes its limit. */
#pragma once

#include "problem/problem.h"

/* A formula that is undefined at t = 0, such as erf(x/sqrt(t)) at x = 0, is evaluated at this
 * time instead. */
#define JUST_AFTER_ZERO 1e-200

typedef struct profile profile;

/* These give NULL, and mark the arena failed, when memory runs out. */
profile *profile_in(const bg_problem *problem, const expr_graph *g, expr e, arena *memory);
profile *profile_of(const bg_problem *problem, expr e, arena *memory);
profile *profile_of_initial(const bg_problem *problem, arena *memory);

void profile_sample(profile *f, double t, const double *x, size_t count, double *out);
double profile_at(profile *f, double x, double t);
