/* The linear system for the values at the edges, which remains once each element's inner nodes
 * are eliminated (static condensation). Factor it after the elements, for each shift. */
#pragma once

#include "solvers/adaptive/space/mesh.h"

void edges_factor(mesh *m, size_t shift);
/* Replaces the right sides at the elements' end nodes by the solution there. */
void edges_solve(mesh *m, size_t shift, double *real, double *imaginary);
