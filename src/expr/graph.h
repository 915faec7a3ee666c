/* Stores expressions as a hash-consed directed acyclic graph: equal subexpressions share one
 * node. Constants are folded and simple identities are applied as nodes are built.
 *
 * Variables are numbered, and the caller decides what they mean. The functions that build nodes
 * report no errors. If memory runs out or the node limit is reached, the graph records that and
 * new nodes are EXPR_NAN, so check expr_graph_whole after building. */
#pragma once

#include "base/error.h"
#include "expr/op.h"

#include <stdint.h>

enum { EXPR_VARIABLES = 16, EXPR_MOST_NODES = 200000 };

/* A node's index. Operands have lower indices than their users. */
typedef int32_t expr;
enum { EXPR_ZERO, EXPR_ONE, EXPR_NAN };

typedef struct expr_node {
    expr_op op;
    expr operands[3];   /* EXPR_ZERO where unused */
    unsigned variables; /* a bit for each variable that the value depends on */
    double value;       /* of a constant */
} expr_node;

typedef struct expr_graph {
    expr_node *nodes;
    expr *slots; /* a hash table of node indices, with 2 * capacity entries; -1 is empty */
    expr count, capacity;
    bool out_of_memory, too_large;
} expr_graph;

#define EXPR_BIT(variable) (1U << (variable))

bool expr_graph_init(expr_graph *g);
/* Node indices of `source` stay valid in the copy. */
bool expr_graph_copy(expr_graph *g, const expr_graph *source);
void expr_graph_free(expr_graph *g);
/* Returns false and sets the error if building any node has failed. */
bool expr_graph_whole(const expr_graph *g, const char *pointer, bg_error *error);

expr expr_constant(expr_graph *g, double value);
expr expr_variable(expr_graph *g, int variable);
/* Unused operands are EXPR_ZERO. */
expr expr_make(expr_graph *g, expr_op op, expr a, expr b, expr c);

static inline expr expr_call(expr_graph *g, expr_op op, expr a) {
    return expr_make(g, op, a, EXPR_ZERO, EXPR_ZERO);
}

static inline expr expr_binary(expr_graph *g, expr_op op, expr a, expr b) {
    return expr_make(g, op, a, b, EXPR_ZERO);
}

static inline expr expr_add(expr_graph *g, expr a, expr b) {
    return expr_binary(g, OP_ADD, a, b);
}

static inline expr expr_sub(expr_graph *g, expr a, expr b) {
    return expr_binary(g, OP_SUB, a, b);
}

static inline expr expr_mul(expr_graph *g, expr a, expr b) {
    return expr_binary(g, OP_MUL, a, b);
}

static inline expr expr_div(expr_graph *g, expr a, expr b) {
    return expr_binary(g, OP_DIV, a, b);
}

static inline expr expr_neg(expr_graph *g, expr a) {
    return expr_call(g, OP_NEG, a);
}

static inline expr expr_scale(expr_graph *g, double factor, expr a) {
    return expr_mul(g, expr_constant(g, factor), a);
}

/* Whether `e` depends on any variable of the mask. */
static inline bool expr_uses(const expr_graph *g, expr e, unsigned variables) {
    return (g->nodes[e].variables & variables) != 0;
}

static inline bool expr_is_constant(const expr_graph *g, expr e) {
    return g->nodes[e].op == OP_CONSTANT;
}

/* Returns the value of `e`, or NaN if it is not a constant. */
double expr_constant_value(const expr_graph *g, expr e);

/* Returns which variable an OP_VARIABLE node stands for. */
static inline int expr_variable_number(const expr_node *node) {
    return __builtin_ctz(node->variables);
}
