/* Stores expressions as a hash-consed directed acyclic graph: equal subexpressions share one
 * node. Constants are folded and simple identities are applied as nodes are built.
 *
 * Variables are numbered, and the caller decides what they mean. Each is of one of EXPR_KINDS
 * kinds, such as "the slope of an unknown", and a kind may have any number of variables. A node
 * records the kinds that it depends on.
 *
 * The functions that build nodes report no errors. If memory runs out or the node limit is reached,
 * the graph records that and new nodes are EXPR_NAN, so check expr_graph_whole after building. */
#pragma once

#include "base/error.h"
#include "expr/op.h"
#include "expr/table.h"

#include <stdint.h>

enum { EXPR_KINDS = 16, EXPR_MOST_NODES = 200000 };

/* A node's index. Operands have lower indices than their users. */
typedef int32_t expr;
enum { EXPR_ZERO, EXPR_ONE, EXPR_NAN };

typedef struct expr_node {
    expr_op op;
    expr operands[3];   /* EXPR_ZERO where unused */
    unsigned variables; /* a bit for each kind of variable that the value depends on */
    double value;       /* of a constant; or a variable's number */
} expr_node;

typedef struct expr_graph {
    expr_node *nodes;
    expr *slots; /* a hash table of node indices, with 2 * capacity entries; -1 is empty */
    expr count, capacity;
    const expr_table *tables; /* set and owned by the caller */
    bool out_of_memory, too_large;
} expr_graph;

/* The number of the variable of this kind and index. The first of a kind has the kind's number. */
#define EXPR_INDEXED(kind, index) ((kind) + EXPR_KINDS * (int)(index))
/* The bit for a variable's kind, in a mask. */
#define EXPR_BIT(variable) (1U << (variable) % EXPR_KINDS)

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

/* The derivative of this order of one of the graph's tables, at `argument`. */
expr expr_lookup(expr_graph *g, size_t table, int order, expr argument);
/* The table that node `e` looks up, or NULL. */
const expr_table *expr_table_of(const expr_graph *g, expr e);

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

/* Whether `e` depends on any variable whose kind is in the mask. */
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
    return (int)node->value;
}
