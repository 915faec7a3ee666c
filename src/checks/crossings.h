/* Detects poles and narrow spikes of an equation that lie between two states.
 *
 * A solver evaluates the equation only at its nodes and stages. Between two of those, the
 * solution may pass a pole, as in u/(K + u), or a narrow spike, such as a latent heat. Each such
 * feature comes from a divisor, an exponent or a comparison, which itself varies smoothly and
 * has a zero or an extremum at the feature. This module locates those points and evaluates the
 * equation there. */
#pragma once

#include "expr/program.h"
#include "problem/variables.h"

typedef struct crossings crossings;

typedef enum crossing { CROSSES_NOTHING, CROSSES_SPIKE, CROSSES_POLE } crossing;

/* Arrays of states, all at one time. If `u_x` is NULL, the typical value in crossing_search is
 * used. */
typedef struct states {
    double t;
    const double *x, *u, *u_x;
    const double *shared; /* the values that all the states share; see crossings_new_for_system */
} states;

typedef struct crossing_search {
    expr terms[2];    /* to look through, such as a rate and a flux; EXPR_ZERO if unused */
    bool poles_only;  /* look only for poles in u */
    double u_x, u_xx; /* typical values, for terms that multiply a feature */
    isa set;
} crossing_search;

/* NULL if the terms can have no such feature, or with the arena failed if memory runs out. */
crossings *crossings_new(expr_graph *g, crossing_search search, arena *memory);

/* The same for any number of terms in several fields, in place of those of `search`. The fields
 * after the first `fields` stand for `shared` values that are the same at every x. Features that
 * depend on anything but x, t, the fields and their slopes are not sought. */
crossings *crossings_new_for_system(expr_graph *g, crossing_search search, const expr *terms,
                                    size_t count, size_t fields, size_t shared, arena *memory);

/* Returns the worst feature on the straight path from from[i] to to[i], over all i < count. Sets
 * `where`, if it is not NULL, to that i. */
crossing crossings_find(crossings *c, states from, states to, size_t count, size_t *where);

/* The same where the arrays hold each field `stride` values after the one before. `where` is then
 * the index of the value of the field that makes the feature, as if the shared ones were laid out
 * so too. */
crossing crossings_find_in_fields(crossings *c, states from, states to, size_t count, size_t stride,
                                  size_t *where);

/* Lists the factors of the divisors under `root` that depend on u, and gives their number. */
size_t list_divisors(expr_graph *g, expr root, expr *divisors, size_t room);
