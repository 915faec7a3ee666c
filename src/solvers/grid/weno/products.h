/* Integrates the products c d_dx(a) of a system over each cell, so that they can join the flux.
 *
 * The rule integrates the polynomial through six nodal values of c against that of a, to sixth
 * order. Where c + a is constant it gives the change of -c^2/2 exactly, whatever a is. So in a lake
 * at rest, g h d_dx(b) cancels the difference of g h^2/2 to round-off. Across a jump it becomes the
 * trapezoid rule, which has the same property. */
#pragma once

#include "solvers/grid/march.h"
#include "solvers/grid/weno/system_model.h"

/* Each array has a field for each row, and entry j is for the cell from node j to node j + 1. */
typedef struct cell_integrals {
    double *whole;
    double *halves[2]; /* the parts of the trapezoid rule that come from the two nodes */
} cell_integrals;

/* `factors` has two fields for each product: its coefficient and its argument. Their ghosts are
 * overwritten. */
void products_integrate(const march *m, const system_law *law, double *factors,
                        const cell_integrals *out);
