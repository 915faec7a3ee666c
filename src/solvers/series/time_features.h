/* Tells whether a quadrature's nodes in time see all that the equation does. A short pulse of a
 * source can lie between two of them, and then the integrand's values look smooth. */
#pragma once

#include "problem/problem.h"
#include "solvers/basis.h"

typedef struct time_features time_features;

/* Gives NULL, with the arena failed, if memory runs out. */
time_features *time_features_new(const bg_problem *problem, arena *memory);

/* Whether the rule, on the times [from, to], resolves each function of x and t in F at this x. */
bool time_features_are_seen(time_features *f, const basis *rule, double x, double from, double to);
