/* Boundary conditions on a fixed grid.
 *
 * An end whose value is given is not an unknown. Any other end is, and the scheme's own formula
 * advances it, reading a ghost node beyond the end. For a slope condition the ghost makes the
 * central difference meet it, which is second order and conserves mass. For outflow it lies on
 * the line through the last two nodes. */
#pragma once

#include "solvers/grid/march.h"

/* Prepares the conditions, and decides which nodes are unknowns. */
void ends_start(march *m);

/* The values of an END_VALUE or END_ROOT end at `count` times; `last` is its latest value. Gives
 * NaN from the first time at which there is none. */
void ends_values(march *m, int side, const double *times, size_t count, double last,
                 double *values);

/* The derivatives of a ghost with respect to the end node and its neighbour. */
typedef struct ghost_slopes {
    double end, inner;
} ghost_slopes;

/* Sets the ghosts of `u` for time t, and `slopes` unless NULL. False if a condition has no
 * solution there; ends_fail then records that. */
bool ends_set_ghosts(march *m, double *u, double t, ghost_slopes slopes[2]);
bool ends_fail(march *m, double t);

static inline bool end_is_given(const bg_problem *problem, int side) {
    return problem->ends[side].kind == END_VALUE || problem->ends[side].kind == END_ROOT;
}
