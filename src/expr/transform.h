/* Traverses an expression, to analyse it or to derive another from it. Each traversal takes time
 * linear in the size of the graph, and uses no recursion. */
#pragma once

#include "expr/graph.h"

/* A visitor receives a node and its own earlier results for the node's operands. It may add
 * nodes to the graph. It is never called for EXPR_ZERO, which also stands for an unused operand,
 * and whose result is always 0. */
typedef int32_t expr_visitor(expr_graph *g, expr e, const int32_t operands[3], void *context);

/* Visits each node under `root` once, operands first, and gives the visitor's value for `root`. */
int32_t expr_walk(expr_graph *g, expr root, expr_visitor *visit, void *context);

/* For visitors: the operation at `e`, on other operands. A leaf stays as it is. */
expr expr_rebuild(expr_graph *g, expr e, const expr operands[3]);

/* Whether `root` uses this variable. expr_uses is quicker, but tells only of whole kinds. */
bool expr_mentions(expr_graph *g, expr root, int variable);

/* `root` with each from[i] replaced by to[i], all at once. */
expr expr_replace(expr_graph *g, expr root, const expr *from, const expr *to, size_t count);
expr expr_substitute(expr_graph *g, expr root, int variable, expr value);

/* `root` with each d_dx replaced by its symbolic derivative. An expression must be expanded
 * before it is differentiated or compiled. */
expr expr_expand(expr_graph *g, expr root);

/* `root` with the constant factors of each product multiplied together, and taken last. That saves
 * operations, and rounds differently. */
expr expr_gather_factors(expr_graph *g, expr root);

/* Whether the operations in `root` can make it jump, can only give it kinks, or leave it smooth,
 * as the variables in the mask change. This looks at operations, not values; see expr_may_jump. */
expr_smoothness expr_smoothness_in(expr_graph *g, expr root, unsigned variables);

/* Returns the switching function of the operation at `e`: the quantity whose value locates its
 * jump or kink. That is a - b for a comparison, min or max; a for abs, sign, floor and tables; and
 * a/b for mod. Returns EXPR_ZERO for a smooth operation, and for `if`. */
expr expr_gap_of(expr_graph *g, expr e);

/* Returns the quantity that sets how fast the operation at `e` varies: when it changes by 1, the
 * result changes by about its own size. That is the argument of functions such as exp and tanh,
 * and b log|a| for a^b. Returns EXPR_ZERO for other operations. */
expr expr_exponent_of(expr_graph *g, expr e);

/* The degree of `root` as a polynomial in the variable, or -1 if it is none (or is above 1000). */
int expr_degree(expr_graph *g, expr root, int variable);

/* Gives the rate at which a variable changes. */
typedef expr expr_rate(expr_graph *g, int variable, void *context);

/* The total derivative: the sum over the variables of each one's rate times the partial derivative
 * in it. Jumps are ignored, so the derivative of a step is 0. */
expr expr_total_derivative(expr_graph *g, expr root, expr_rate *rate_of, void *context);
expr expr_derivative(expr_graph *g, expr root, int variable);

/* A first-order bound on the rounding error of evaluating `root` at exact variables. */
expr expr_rounding_bound(expr_graph *g, expr root);
