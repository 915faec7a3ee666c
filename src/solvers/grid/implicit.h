/* Implicit three-point schemes, solved by Newton's method at a cost linear in the grid. */
#pragma once

#include "solvers/grid/march.h"

typedef struct implicit_scheme {
    /* What the step needs of the old state: in x, t, k and the old M, U and P. */
    expr known;
    /* Zero at the solution: in x, k, KNOWN, and the new t, M, U and P. */
    expr residual;
    /* Start from the old values moved one node to the right, not from where they were. */
    bool shifted_guess;
    /* Solve for Newton's steps by GMRES on differences of the residual, with no Jacobian. The
     * preconditioner is 1 - stiffness (shift - 2 + shift^-1); `stiffness` is like `residual`. */
    bool jacobian_free;
    expr stiffness;
} implicit_scheme;

#define IMPLICIT_COST                                                                              \
    { .nanoseconds = 100, .grids = 21 }

bool implicit_start(march *m, implicit_scheme definition);
