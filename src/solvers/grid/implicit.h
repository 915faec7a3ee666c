/* Implicit three-point schemes, solved by Newton's method at a cost linear in the grid. */
#pragma once

#include "solvers/grid/march.h"

typedef struct implicit_scheme {
    /* The part of the step that depends only on the old state: an expression in x, t, k and the
     * old VAR_M, VAR_U and VAR_P. The residual reads its value as VAR_KNOWN. */
    expr known;
    /* The equation to solve, residual = 0: in x, k, VAR_KNOWN, and the new t, VAR_M, VAR_U and
     * VAR_P. */
    expr residual;
    /* Start Newton's method from the old values shifted one node to the right. */
    bool shifted_guess;
    /* Find Newton's updates by GMRES on differences of the residual, without forming the
     * Jacobian. The preconditioner is then the tridiagonal matrix with rows (-s, 1 + 2s, -s),
     * where s is `stiffness`, an expression in the same variables as `residual`. */
    bool jacobian_free;
    expr stiffness;
} implicit_scheme;

#define IMPLICIT_COST                                                                              \
    { .nanoseconds = 100, .grids = 21 }

bool implicit_start(march *m, implicit_scheme definition);
