/* Integrates an expression of a solution over the domain. */
#pragma once

#include "solvers/pointwise.h"

enum { MOST_INDICATORS = 16 };

typedef struct integrand {
    expr_program *value;
    /* These change sign where a switch in the expression flips, or where it comes nearest to
     * flipping. They are only for switches that move; the others have cuts. */
    expr_program *indicators[MOST_INDICATORS];
    size_t indicator_count;
} integrand;

/* Adds to `g`, and marks the arena if memory runs out. */
void integrand_find_switches(integrand *f, expr_graph *g, expr e, expr_layout layout,
                             arena *memory);

typedef struct integral {
    double value;
    double terms;      /* the integral of the size of the terms, and of |value| */
    double unresolved; /* the error left where no panel was narrow enough, over the integral of
                          |value| */
} integral;

/* `rule` must be whole, of degree MOST_NODES - 1. */
integral integrate_over_domain(const pointwise *on, const integrand *f, const basis *rule);
