/* Lists the operations of some expressions in an order in which they can be evaluated. It serves
 * the kinds of arithmetic that program.h does not: series and intervals. */
#pragma once

#include "expr/graph.h"

typedef struct expr_schedule {
    /* Copies of the nodes, whose operands are places in this list. The first is the constant 0. */
    expr_node *nodes;
    size_t count;
    int32_t *places; /* of each of the graph's nodes; 0 for those that are not listed */
    const expr_table *tables;
} expr_schedule;

/* False, with the arena failed, if memory runs out or building the graph had failed. */
bool expr_schedule_make(const expr_graph *g, const expr *roots, size_t count, arena *memory,
                        expr_schedule *out);

/* The value of a listed operation, given those of its operands. */
double expr_schedule_apply(const expr_schedule *list, expr_op op, const double operands[3]);

/* The number of distinct nodes in an expression. */
size_t expr_size(expr_graph *g, expr root);
