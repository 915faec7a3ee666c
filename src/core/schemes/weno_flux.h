/* An equation in the form that weno5 solves:
 *
 *   u_t = factor (d_dx(viscous) - d_dx(advective)) + rest. */
#pragma once

#include "core/problem.h"

typedef struct conservation_law {
    expr factor;    /* in x and t */
    expr advective; /* in x, t and u */
    expr viscous;   /* in x, t, u and u_x */
    expr rest;
} conservation_law;

/* Takes the flux from the terms in d_dx, and from a(x, t, u) u_x by integrating a over u. */
bool conservation_law_of(const bg_problem *problem, expr_graph *g, conservation_law *law,
                         bg_error *error);
