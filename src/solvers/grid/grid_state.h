/* A state on the fixed grid, as a function of x. */
#pragma once

#include "solvers/grid/march.h"
#include "solvers/piecewise.h"

/* A fixed grid has no tolerance. Where one is needed, as a share of the size of u, this stands in.
 */
#define GRID_ACCURACY 1e-6

typedef struct grid_state {
    const march *m;
    const double *u;
    double t;
    double sizes[MOST_UNKNOWNS], errors[MOST_UNKNOWNS]; /* set by grid_solution */
} grid_state;

/* One unknown of a state. */
typedef struct grid_field {
    const march *m;
    const double *u;
    double t;
} grid_field;

/* Interpolates u linearly. The context is a grid_field. */
state_sampler grid_interpolate;

/* u_x and u_xx are differences of second order at the nodes, and linear between them. The result
 * points at `state`. */
piecewise_solution grid_solution(grid_state *state);
