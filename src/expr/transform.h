/* Walks over a graph, and the expressions that they derive. Each costs time linear in the graph
 * and uses no recursion. */
#pragma once

#include "expr/graph.h"

/* Gets a node and what the visitor gave for each operand (0 for an unused one). It may build. */
typedef int32_t expr_visitor(expr_graph *g, expr e, const int32_t operands[3], void *context);

/* Visits each node under `root` once, operands first, and gives the visitor's value for `root`. */
int32_t expr_walk(expr_graph *g, expr root, expr_visitor *visit, void *context);

/* `root` with each from[i] replaced by to[i], all at once. */
expr expr_replace(expr_graph *g, expr root, const expr *from, const expr *to, size_t count);
expr expr_substitute(expr_graph *g, expr root, int variable, expr value);

/* `root` with each d_dx replaced by its worked-out form. Derivatives and programs need this. */
expr expr_expand(expr_graph *g, expr root);

/* `root` with the constant factors of each product multiplied together, and taken last. That saves
 * operations, and rounds differently. */
expr expr_gather_factors(expr_graph *g, expr root);

/* The worst break that the operations of `root` can make as the variables of the mask change. */
expr_smoothness expr_smoothness_in(expr_graph *g, expr root, unsigned variables);

/* What decides on which side of its jump or kink the operation at `e` is, or EXPR_ZERO. */
expr expr_gap_of(expr_graph *g, expr e);

/* If the operation at `e` changes by its own size as some quantity changes by 1, as exp and tanh
 * do with their arguments, gives that quantity. Otherwise EXPR_ZERO. */
expr expr_exponent_of(expr_graph *g, expr e);

/* The degree of `root` as a polynomial in the variable, or -1 if it is none (or is above 1000). */
int expr_degree(expr_graph *g, expr root, int variable);

/* The derivative along a path on which variable i changes at rates[i]. It is the derivative
 * between jumps: that of a step is 0. */
expr expr_total_derivative(expr_graph *g, expr root, const expr rates[EXPR_VARIABLES]);
expr expr_derivative(expr_graph *g, expr root, int variable);

/* A first-order bound on the rounding error of evaluating `root` at exact variables. */
expr expr_rounding_bound(expr_graph *g, expr root);
