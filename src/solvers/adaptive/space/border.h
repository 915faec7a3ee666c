/* The scalars and functionals couple all the nodes, so they are kept out of the elements' matrices,
 * as a border. The fields are solved for with the border at 0, and their response to each of its
 * values is then added in the right amount. The cost stays linear in the elements. */
#pragma once

#include "solvers/adaptive/space/mesh.h"

/* Call it once the fields are factored. */
void border_factor(mesh *m, size_t shifts);

/* Completes a solve in which the fields have their solution for a border of 0, and the border still
 * has its right side. */
void border_solve(mesh *m, double *const modes[], size_t shifts);
