/* Evaluates expressions of a system at sample states, so that weno5 can learn its properties before
 * solving it. */
#pragma once

#include "expr/program.h"
#include "problem/problem.h"

/* The inputs of a program in x, t and any of the unknowns. */
typedef const double *system_inputs[EXPR_KINDS * MOST_UNKNOWNS];

/* Unknown j of state s is y[j count + s]. Derivatives of the unknowns are 0. */
typedef struct state_list {
    size_t count;
    double *x, *t, *y;
} state_list;

typedef struct system_probe {
    const bg_problem *problem;
    expr_graph *g;
    arena *memory;
    size_t n;
    /* The initial data from end to end, with the mean of each two neighbours between them. */
    state_list data;
    /* States near the initial and boundary data, at which no formula is likely to be special. */
    state_list nearby;
    double sizes[MOST_UNKNOWNS]; /* of each unknown in those data; 1 if it is 0 throughout */
    const double *zeros;
} system_probe;

/* False if memory runs out. */
bool system_probe_init(system_probe *p, const bg_problem *problem, expr_graph *g, arena *memory);

/* Copies one state of a list. The count is 0 if memory runs out. */
state_list states_copy(const system_probe *p, state_list from, size_t state);

/* These two give the value of expression i at state s as values[i states.count + s]. The first
 * gives NULL if memory runs out. */
double *states_evaluate(const system_probe *p, state_list states, const expr *list, size_t count);
void states_run(const system_probe *p, state_list states, expr_program *program, size_t count,
                double *values);

expr_program *system_probe_compile(const system_probe *p, const expr *list, size_t count);

/* Whether two expressions agree at the nearby states where `wanted` has a value, to this share of
 * its largest there. */
bool agree_nearby(const system_probe *p, expr found, expr wanted, double share);

static inline expr unknown_expr(expr_graph *g, int kind, size_t index) {
    return expr_variable(g, EXPR_INDEXED(kind, index));
}

/* `e` with every variable of the kinds in the mask set to 0. */
expr without_kinds(expr_graph *g, expr e, unsigned kinds);
