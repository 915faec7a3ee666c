/* Meeting a boundary condition g(t, u, u_x) = 0. */
#pragma once

#include "core/problem.h"

typedef struct condition condition;

typedef struct condition_state {
    double u, u_x;
    double g, g_u, g_ux; /* the residual there, and its derivatives */
} condition_state;

/* Adds to `g`, a copy of the problem's graph. NULL, with the arena failed, if memory runs out. */
condition *condition_new(const bg_problem *problem, int side, expr_graph *g, arena *memory);

condition_state condition_at(condition *c, double t, double u, double u_x);

/* Moves the state's (u, u_x) along the direction (du, du_x) until the condition holds, by damped
 * Newton steps. False if it finds no such point. */
bool condition_meet(condition *c, double t, condition_state *state, double du, double du_x);
