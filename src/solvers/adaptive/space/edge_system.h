/* The system that joins the elements, once their inner nodes are eliminated. */
#pragma once

#include "solvers/adaptive/space/mesh.h"

void edges_factor(mesh *m, size_t shift);
/* Replaces the right sides at the elements' end nodes by the solution there. */
void edges_solve(mesh *m, size_t shift, double *real, double *imaginary);
