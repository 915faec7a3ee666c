/* Explicit three-point schemes whose formula is an expression. */
#pragma once

#include "solvers/grid/march.h"

#define EXPLICIT_COST                                                                              \
    { .nanoseconds = 5, .grids = 5 }

/* `update` gives a node's new value from x, t, k and the old M, U and P. */
bool explicit_start(march *m, expr update);

typedef enum advection_form { ADVECTION_CENTRAL, ADVECTION_FORWARD } advection_form;

/* `e` with differences of M, U and P for u_x and u_xx. Of F, this gives L(m, u, p; t). */
expr differenced(march *m, expr e, advection_form form);
