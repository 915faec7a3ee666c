/* An equation in the form that weno5 solves:
 *
 *   d_dt(content) = factor (d_dx(viscous) - d_dx(advective)) + rest.
 *
 * The content is u, unless u_t has a factor that depends on u. Then it is the integral of that
 * capacity, since that is what a shock conserves. */
#pragma once

#include "checks/admissible.h"

typedef struct conservation_law {
    expr content, capacity; /* in x, t and u; the second is the derivative of the first */
    expr factor;            /* in x and t */
    expr advective;         /* in x, t and u */
    expr viscous;           /* in x, t, u and u_x */
    expr rest;
    /* `rest` is nonlinear in u_x, so it has no flux form */
    bool is_hamiltonian;
    bool loses_content; /* a capacity could not be integrated, so it divides the other terms */
    /* The terms are evaluated with u clamped to the guarded ends of this range. */
    admissible_range range;
    double least_u, greatest_u; /* the poles of the capacity, which bracket u */
} conservation_law;

/* Takes the flux from the terms in d_dx, and from a(x, t, u) u_x by integrating a over u. */
bool conservation_law_of(const bg_problem *problem, expr_graph *g, conservation_law *law,
                         bg_error *error);
