/* Finds what an equation does between two states that neither of them shows.
 *
 * A solver evaluates the equation only at its nodes and stages. Between two of those, the solution
 * may pass a pole, as in u/(K + u), or a narrow spike, such as a latent heat. What makes either one
 * is a divisor, an exponent or a comparison, and that is smooth and wide: it changes sign, or turns
 * round, where the feature is. So those are watched, and the equation is tried where they do. */
#pragma once

#include "expr/program.h"
#include "problem/variables.h"

typedef struct crossings crossings;

typedef enum crossing { CROSSES_NOTHING, CROSSES_SPIKE, CROSSES_POLE } crossing;

/* Arrays of states, all at one time. Without slopes, u_x is taken to be the ordinary one. */
typedef struct states {
    double t;
    const double *x, *u, *u_x;
} states;

typedef struct crossing_search {
    expr terms[2];    /* to look through, such as a rate and a flux; EXPR_ZERO if unused */
    bool poles_only;  /* and only those in u */
    double u_x, u_xx; /* ordinary values, for terms that multiply a feature */
    isa set;
} crossing_search;

/* NULL if the terms can have no such feature, or with the arena failed if memory runs out. */
crossings *crossings_new(expr_graph *g, crossing_search search, arena *memory);

/* The worst thing that lies on a straight path from a state of `from` to the same one of `to`. Sets
 * `where`, if it is not NULL, to the index of that state. */
crossing crossings_find(crossings *c, states from, states to, size_t count, size_t *where);

/* Lists the factors of the divisors under `root` that depend on u, and gives their number. */
size_t list_divisors(expr_graph *g, expr root, expr *divisors, size_t room);
