/* Sets the nodes beyond the ends, for a formula of any width and order.
 *
 * They lie on a polynomial through the nodes nearest the end. Where the end has a condition on the
 * slope, that takes the place of the furthest node. For a scheme of second order, these are the
 * ghosts of solvers/grid/ends.h. */
#pragma once

#include "solvers/grid/march.h"

enum { HIGHEST_GHOST_DEGREE = 8 };

typedef struct ghost_rule {
    size_t nodes; /* that it reads, counting inwards from the end */
    /* Ghost g + 1 is the sum of of_node[g][i] times node i, and of_slope[g] times u_x. */
    double of_node[GHOSTS][HIGHEST_GHOST_DEGREE + 1], of_slope[GHOSTS];
    double slope_per_value; /* du_x/du under the end's condition, when the ghosts were last set */
} ghost_rule;

typedef struct ghosts {
    int depth[2]; /* how many are needed beyond each end */
    ghost_rule rules[2];
} ghosts;

/* The formula is of this order in x, and reads from `reach[BG_LEFT]` nodes before the one that it
 * determines to `reach[BG_RIGHT]` after it. A problem is diffusive if its cell Péclet number is
 * below 2. */
void ghosts_init(ghosts *out, const march *m, const int reach[2], int order, bool is_diffusive);

/* False if no slope meets an end's condition at time t. */
bool ghosts_set(ghosts *g, const march *m, double *u, double t);

/* The derivative of the ghost `depth` nodes beyond an end in the node i nodes inside it. */
double ghost_derivative(const ghosts *g, int side, size_t depth, size_t i);
