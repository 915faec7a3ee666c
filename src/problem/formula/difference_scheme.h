/* A scheme's formula as an expression in the variables of stencil.h, to be run or analysed. */
#pragma once

#include "problem/formula/expand.h"

/* The most nodes that a formula may have once it is expanded. The analysis takes time in
 * proportion. */
enum { MOST_FORMULA_SIZE = 1000 };

typedef struct difference_scheme {
    const bg_problem *problem;
    expr_graph graph; /* a copy of the problem's, which users may add to */
    arena memory;     /* for its users too */
    expr residual;    /* the left side less the right */
    expr frozen;      /* the same, with every x and t taken at x[j] and t[n] */
    bool uses[SLOTS];
    bool has_three_levels;
    bool is_explicit; /* it is linear in u[n+1,j], and has no other new value */
    bool has_bounds;
    double bounds[2];
} difference_scheme;

/* Checks a typed scheme while its problem is being resolved, and estimates its cost. */
bool difference_scheme_check(bg_problem *problem, const formula_syntax *source,
                             const parameter_binder *binder, scheme_cost *cost, bg_error *error);

/* Builds the scheme of a problem that has a formula. False if memory runs out. Close it either
 * way. */
bool difference_scheme_open(const bg_problem *problem, difference_scheme *out);
/* Frees it, and returns false if memory ran out while it was open. */
bool difference_scheme_close(difference_scheme *s);

/* The new value of an explicit scheme, from its `residual` or its `frozen`. */
expr difference_scheme_update(difference_scheme *s, expr residual);
