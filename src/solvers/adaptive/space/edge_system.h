/* The linear system for the values at the edges, which remains once each element's inner nodes
 * are eliminated (static condensation). Factor it after the elements, for each shift. */
#pragma once

#include "solvers/adaptive/space/mesh.h"

void edges_factor(mesh *m, size_t shift);
/* Solves for all the fields in place, through the elements and the edges, with the border held at
 * 0. */
void edges_solve_fields(mesh *m, size_t shift, double *real, double *imaginary);
