#include "expr/transform.h"

#include "base/arena.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

int32_t expr_walk(expr_graph *g, expr root, expr_visitor *visit, void *context) {
    /* A pass down from the root marks the reachable nodes in `results`, and links each to the next
     * above it. A pass up those links then replaces each by the visitor's result. */
    int32_t small[512];
    size_t count = (size_t)root + 1;
    int32_t *results = count <= COUNT_OF(small) ? memset(small, 0, count * sizeof *small)
                                                : calloc(count, sizeof *small);
    if (!results) {
        g->out_of_memory = true;
        return 0;
    }
    results[root] = 1;
    expr next = root + 1;
    for (expr e = root; e > 0; e--) {
        if (!results[e])
            continue;
        for (int i = 0; i < 3; i++)
            results[g->nodes[e].operands[i]] = 1;
        results[e] = next;
        next = e;
    }
    results[EXPR_ZERO] = 0;
    for (expr e = next; e <= root; e = next) {
        next = results[e];
        const expr *of = g->nodes[e].operands;
        int32_t operands[3] = {results[of[0]], results[of[1]], results[of[2]]};
        results[e] = visit(g, e, operands, context);
    }
    int32_t result = results[root];
    if (results != small)
        free(results);
    return result;
}

expr expr_rebuild(expr_graph *g, expr e, const expr operands[3]) {
    expr_op op = g->nodes[e].op;
    return expr_ops[op].arity == 0 ? e : expr_make(g, op, operands[0], operands[1], operands[2]);
}

static int32_t node_mentions(expr_graph *g, expr e, const int32_t operands[3], void *context) {
    const expr_node *node = &g->nodes[e];
    return operands[0] || operands[1] || operands[2] ||
           (node->op == OP_VARIABLE && expr_variable_number(node) == *(int *)context);
}

bool expr_mentions(expr_graph *g, expr root, int variable) {
    return expr_uses(g, root, EXPR_BIT(variable)) && expr_walk(g, root, node_mentions, &variable);
}

typedef struct replacements {
    const expr *from, *to;
    size_t count;
} replacements;

static expr replace_node(expr_graph *g, expr e, const expr operands[3], void *context) {
    const replacements *list = context;
    for (size_t i = 0; i < list->count; i++)
        if (list->from[i] == e)
            return list->to[i];
    return expr_rebuild(g, e, operands);
}

expr expr_replace(expr_graph *g, expr root, const expr *from, const expr *to, size_t count) {
    return expr_walk(g, root, replace_node, &(replacements){from, to, count});
}

expr expr_substitute(expr_graph *g, expr root, int variable, expr value) {
    if (!expr_uses(g, root, EXPR_BIT(variable)))
        return root;
    expr from = expr_variable(g, variable);
    return expr_replace(g, root, &from, &value, 1);
}

static expr expand_node(expr_graph *g, expr e, const expr operands[3], void *context) {
    (void)context;
    return g->nodes[e].op == OP_D_DX ? operands[1] : expr_rebuild(g, e, operands);
}

expr expr_expand(expr_graph *g, expr root) {
    return expr_walk(g, root, expand_node, NULL);
}

/* Multiplies `*constant` by the constant factor of `e`, and gives the rest. */
static expr take_factor(const expr_graph *g, expr e, double *constant) {
    const expr_node *node = &g->nodes[e];
    for (int i = 0; i < 2 && node->op == OP_MUL; i++) {
        if (expr_is_constant(g, node->operands[i])) {
            *constant *= expr_constant_value(g, node->operands[i]);
            return node->operands[!i];
        }
    }
    *constant *= expr_is_constant(g, e) ? node->value : 1;
    return expr_is_constant(g, e) ? EXPR_ONE : e;
}

static expr gather_node(expr_graph *g, expr e, const expr operands[3], void *context) {
    (void)context;
    double constant = 1;
    expr a = take_factor(g, operands[0], &constant), b = take_factor(g, operands[1], &constant);
    /* An extreme constant may be what keeps the product in range. */
    bool moderate = fabs(constant) > 1e-30 && fabs(constant) < 1e30;
    return g->nodes[e].op == OP_MUL && moderate ? expr_scale(g, constant, expr_mul(g, a, b))
                                                : expr_rebuild(g, e, operands);
}

expr expr_gather_factors(expr_graph *g, expr root) {
    return expr_walk(g, root, gather_node, NULL);
}

static int32_t greatest(int32_t a, int32_t b) {
    return a > b ? a : b;
}

static int32_t node_smoothness(expr_graph *g, expr e, const int32_t operands[3], void *context) {
    const expr_node *node = &g->nodes[e];
    bool switches = expr_uses(g, node->op == OP_IF ? node->operands[0] : e, *(unsigned *)context);
    int32_t own = switches ? (int32_t)expr_ops[node->op].smoothness : EXPR_SMOOTH;
    return greatest(greatest(own, operands[0]), greatest(operands[1], operands[2]));
}

expr_smoothness expr_smoothness_in(expr_graph *g, expr root, unsigned variables) {
    return (expr_smoothness)expr_walk(g, root, node_smoothness, &variables);
}

expr expr_gap_of(expr_graph *g, expr e) {
    expr_node node = g->nodes[e];
    /* An `if` switches where its condition does, and that is a node of its own. */
    if (expr_ops[node.op].smoothness == EXPR_SMOOTH || node.op == OP_IF)
        return EXPR_ZERO;
    if (expr_op_is_table(node.op))
        return node.operands[0];
    if (node.op == OP_MOD)
        return expr_div(g, node.operands[0], node.operands[1]);
    return expr_sub(g, node.operands[0], node.operands[1]);
}

expr expr_exponent_of(expr_graph *g, expr e) {
    expr_node node = g->nodes[e];
    switch (node.op) {
    case OP_POW: /* a^b is exp(b log a) */
        return expr_mul(g, node.operands[1],
                        expr_call(g, OP_LOG, expr_call(g, OP_ABS, node.operands[0])));
    case OP_EXP:
    case OP_TANH:
    case OP_SECH:
    case OP_COSH:
    case OP_ERF:
    case OP_ERFC:
    case OP_ATAN:
    case OP_LOGISTIC:
    case OP_SOFTPLUS:
        return node.operands[0];
    default:
        return EXPR_ZERO;
    }
}

static int32_t node_degree(expr_graph *g, expr e, const int32_t operands[3], void *context) {
    int32_t a = operands[0], b = operands[1];
    if (g->nodes[e].op == OP_VARIABLE)
        return expr_variable_number(&g->nodes[e]) == *(int *)context;
    if (a == 0 && b == 0 && operands[2] == 0)
        return 0;
    if (a < 0 || b < 0 || operands[2] < 0 || a + b > 1000)
        return -1;
    switch (g->nodes[e].op) {
    case OP_ADD:
    case OP_SUB:
    case OP_NEG:
        return greatest(a, b);
    case OP_MUL:
    case OP_CHAIN:
        return a + b;
    case OP_DIV:
        return b == 0 ? a : -1;
    case OP_IF:
        return a == 0 ? greatest(b, operands[2]) : -1;
    default:
        return -1;
    }
}

int expr_degree(expr_graph *g, expr root, int variable) {
    return expr_walk(g, root, node_degree, &variable);
}
