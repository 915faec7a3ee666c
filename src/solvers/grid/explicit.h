/* Explicit three-point schemes whose formula is an expression. */
#pragma once

#include "solvers/grid/march.h"

#define EXPLICIT_COST                                                                              \
    { .nanoseconds = 5, .grids = 5 }

/* Sets up the march for a scheme whose new value at a node is `update`: an expression in x, t, k
 * and the old values VAR_M, VAR_U and VAR_P. Returns false when memory runs out. */
bool explicit_start(march *m, expr update);

typedef enum advection_form { ADVECTION_CENTRAL, ADVECTION_FORWARD } advection_form;

/* Replaces u_x and u_xx in `e` by finite differences of VAR_M, VAR_U and VAR_P. Applied to the
 * right side F, this gives the L(m, u, p; t) of docs/schemes.md. */
expr differenced(march *m, expr e, advection_form form);
