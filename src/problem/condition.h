/* Meeting a boundary condition g(t, u, u_x) = 0. */
#pragma once

#include "problem/problem.h"

typedef struct condition condition;

typedef struct condition_state {
    double u, u_x;
    double g, g_u, g_ux; /* the residual there, and its derivatives */
} condition_state;

/* For the condition `residual` = 0. Adds to `g`. NULL, with the arena failed, if memory runs out.
 */
condition *condition_new(expr_graph *g, expr residual, arena *memory);

/* Gives a value to a variable beyond t, u and u_x, for all later calls. They start at 0. */
void condition_set(condition *c, int variable, double value);

condition_state condition_at(condition *c, double t, double u, double u_x);

/* Moves the state's (u, u_x) along the direction (du, du_x) until the condition holds, by damped
 * Newton steps. False if it finds no such point. */
bool condition_meet(condition *c, double t, condition_state *state, double du, double du_x);
