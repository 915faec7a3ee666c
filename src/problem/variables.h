/* The variables of a problem's expressions. */
#pragma once

#include "expr/graph.h"

enum {
    VAR_X,
    VAR_T,
    VAR_U,
    VAR_UX,
    VAR_UXX,
    VAR_UT,
    VAR_HIGHER, /* any other derivative of u, which d_dx can reach and no scheme can solve */
    /* For schemes: u at nodes j - 1 and j + 1, the part of an implicit step that comes from the
     * old state, and the step's length. */
    VAR_M,
    VAR_P,
    VAR_KNOWN,
    VAR_K,
};

enum {
    USES_X = EXPR_BIT(VAR_X),
    USES_T = EXPR_BIT(VAR_T),
    USES_U = EXPR_BIT(VAR_U),
    USES_UX = EXPR_BIT(VAR_UX),
    USES_UXX = EXPR_BIT(VAR_UXX),
    USES_UT = EXPR_BIT(VAR_UT),
    USES_HIGHER = EXPR_BIT(VAR_HIGHER),
    USES_K = EXPR_BIT(VAR_K),
    USES_SOLUTION = USES_U | USES_UX | USES_UXX | USES_UT | USES_HIGHER,
    /* Whatever changes from one x to the next. */
    USES_SPACE = USES_X | USES_SOLUTION,
};

/* Sets rates[v] to the derivative in x of each variable v, for the chain rule. */
void rates_in_x(expr_graph *g, expr rates[EXPR_VARIABLES]);
/* The total derivative in x of an expanded expression. */
expr d_dx(expr_graph *g, expr e);
/* `e` where u is flat: with u_x = u_xx = 0. */
expr where_flat(expr_graph *g, expr e);
/* Substitutes `solution`, an expression in x and t, for u and its derivatives in each expression
 * of the list. */
void on_solution(expr_graph *g, expr *list, size_t count, expr solution);

/* A name in one of the library's own formulas. A list of them ends with a NULL name. */
typedef struct binding {
    const char *name;
    expr value;
} binding;

/* Builds one of the library's own formulas. The last binding of a name counts. */
expr formula(expr_graph *g, const char *source, const binding *names);
