/* The second starting level of a three-level scheme. */
#pragma once

#include "solvers/grid/march.h"

/* Sets u at the nodes [first, first + count) to the solution at time t: the exact one, or else that
 * of the adaptive scheme. False after recording a failure, or if memory runs out. */
bool starting_level(march *m, double t, size_t first, size_t count, double *u);
