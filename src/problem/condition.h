/* Evaluates a boundary condition g(t, u, u_x) = 0, and solves it for u or u_x. */
#pragma once

#include "problem/problem.h"

typedef struct condition condition;

typedef struct condition_state {
    double u, u_x;
    double g, g_u, g_ux; /* the residual there, and its derivatives */
} condition_state;

/* Compiles the condition `residual` = 0, adding its derivatives to the graph `g`. Returns NULL,
 * with the arena failed, if memory runs out. */
condition *condition_new(expr_graph *g, expr residual, arena *memory);

/* Sets a variable other than t, u and u_x for all later calls. Such variables start at 0. */
void condition_set(condition *c, int variable, double value);

condition_state condition_at(condition *c, double t, double u, double u_x);

/* Moves the state's (u, u_x) along the direction (du, du_x) until the condition holds, by damped
 * Newton steps. False if it finds no such point. */
bool condition_meet(condition *c, double t, condition_state *state, double du, double du_x);
