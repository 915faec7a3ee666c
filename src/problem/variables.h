/* The kinds of variable in a problem's expressions. The kinds from VAR_U to VAR_HIGHER have one
 * variable for each unknown, indexed by its place in the problem's list. */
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
    VAR_FUNCTIONAL, /* one for each at(...) and integral(...) */
    VAR_TERM,       /* these stand in for terms while an expression is taken apart */
    VAR_KINDS       /* the length of a list of inputs that has the first variable of each kind */
};

_Static_assert((int)VAR_KINDS <= EXPR_KINDS, "a bit for each kind");

enum {
    USES_X = EXPR_BIT(VAR_X),
    USES_T = EXPR_BIT(VAR_T),
    USES_U = EXPR_BIT(VAR_U),
    USES_UX = EXPR_BIT(VAR_UX),
    USES_UXX = EXPR_BIT(VAR_UXX),
    USES_UT = EXPR_BIT(VAR_UT),
    USES_HIGHER = EXPR_BIT(VAR_HIGHER),
    USES_K = EXPR_BIT(VAR_K),
    USES_FUNCTIONAL = EXPR_BIT(VAR_FUNCTIONAL),
    USES_SOLUTION = USES_U | USES_UX | USES_UXX | USES_UT | USES_HIGHER,
    /* Whatever changes from one x to the next. */
    USES_SPACE = USES_X | USES_SOLUTION,
};

/* The derivative of a variable in x, or in t, for the chain rule. That of a functional is 0. */
expr variable_rate(expr_graph *g, int variable, bool in_time);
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
