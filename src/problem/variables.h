/* The kinds of variable in a problem's expressions. The kinds from VAR_U to VAR_UXT have one
 * variable for each field, which is an unknown of x and t, indexed by its place in the problem's
 * list. */
#pragma once

#include "base/arena.h"
#include "expr/graph.h"

enum {
    VAR_X,
    VAR_T,
    VAR_U,
    VAR_UX,
    VAR_UXX,
    VAR_UT,
    VAR_UXT,
    VAR_HIGHER, /* every other derivative of a field; see variable_for */
    /* For schemes: u at nodes j - 1 and j + 1, the part of an implicit step that comes from the
     * old state, and the step's length. */
    VAR_M,
    VAR_P,
    VAR_KNOWN,
    VAR_K,
    VAR_FUNCTIONAL, /* one for each at(...) and integral(...) */
    VAR_TERM,       /* these stand in for terms while an expression is taken apart */
    VAR_SCALAR,     /* one for each unknown of time alone */
    VAR_SCALAR_T,   /* their derivatives */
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
    USES_UXT = EXPR_BIT(VAR_UXT),
    USES_HIGHER = USES_UXT | EXPR_BIT(VAR_HIGHER),
    USES_K = EXPR_BIT(VAR_K),
    USES_FUNCTIONAL = EXPR_BIT(VAR_FUNCTIONAL),
    USES_SOLUTION = USES_U | USES_UX | USES_UXX | USES_UT | USES_HIGHER,
    /* Whatever changes from one x to the next. */
    USES_SPACE = USES_X | USES_SOLUTION,
    USES_SCALAR = EXPR_BIT(VAR_SCALAR) | EXPR_BIT(VAR_SCALAR_T),
    /* Whatever is not known before solving. */
    USES_UNKNOWN = USES_SOLUTION | USES_SCALAR | USES_FUNCTIONAL,
};

/* A solver may add three fields of its own for each unknown. */
enum { MOST_UNKNOWNS = 32, MOST_COMPONENTS = 4 * MOST_UNKNOWNS };

/* A field or a scalar, differentiated some number of times. */
typedef struct derivative {
    size_t of; /* its index among the fields, or among the scalars */
    bool of_scalar;
    int in_space, in_time;
} derivative;

/* Orders above 7 count as 7, which nothing can solve. */
int variable_for(derivative wanted);
/* False if the variable is not a field, a scalar, or a derivative of one. */
bool derivative_in(int variable, derivative *found);

static inline expr derivative_expr(expr_graph *g, derivative wanted) {
    return expr_variable(g, variable_for(wanted));
}

/* The variables under an expression, each once. */
typedef struct variable_list {
    int *items;
    size_t count;
} variable_list;

/* Lists those whose kinds are in the mask. The list is empty if memory runs out. */
variable_list variables_under(expr_graph *g, expr e, unsigned kinds, arena *memory);

/* The derivative of a variable in x, or in t, for the chain rule. That of a functional is 0. */
expr variable_rate(expr_graph *g, int variable, bool in_time);
/* The total derivative in x of an expanded expression. */
expr d_dx(expr_graph *g, expr e);
/* `e` where u is flat: with u_x = u_xx = 0. */
expr where_flat(expr_graph *g, expr e);
/* An expression in x and t for each field and each scalar; EXPR_NAN where there is none. */
typedef struct formula_set {
    const expr *fields, *scalars;
} formula_set;

/* Substitutes the formulas for the unknowns and their derivatives in an expanded expression. */
expr on_formulas(expr_graph *g, expr e, formula_set solution);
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

/* Whether the operation at `e` is a root or a fractional power of something that is not known
 * before solving. */
bool expr_is_root_of_unknown(const expr_graph *g, expr e);
