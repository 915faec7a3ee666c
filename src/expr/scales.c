#include "expr/scales.h"

#include "expr/transform.h"

#include <math.h>

/* An extreme constant may be what keeps a product in range, so it stays where it is. */
static const double MOST_MODERATE = 1e30;

typedef struct masks {
    unsigned uniform, values;
} masks;

typedef struct scaled {
    expr scale, rest;
} scaled;

static bool is_scale(const expr_graph *g, expr e, unsigned uniform) {
    double size = fabs(expr_constant_value(g, e));
    return expr_is_constant(g, e) ? size > 1 / MOST_MODERATE && size < MOST_MODERATE
                                  : !expr_uses(g, e, ~uniform);
}

static scaled split(expr_graph *g, expr e, unsigned uniform) {
    expr_node node = g->nodes[e];
    if (is_scale(g, e, uniform))
        return (scaled){e, EXPR_ONE};
    if (node.op == OP_NEG)
        return (scaled){expr_constant(g, -1), node.operands[0]};
    for (int i = 0; i < 2 && node.op == OP_MUL; i++)
        if (is_scale(g, node.operands[i], uniform))
            return (scaled){node.operands[i], node.operands[!i]};
    return (scaled){EXPR_ONE, e};
}

/* a + b or a - b, with the signs of negated terms moved into the operator or out in front. */
static expr signed_sum(expr_graph *g, expr a, expr b, bool subtracts) {
    bool negates_a = g->nodes[a].op == OP_NEG, negates_b = g->nodes[b].op == OP_NEG;
    a = negates_a ? g->nodes[a].operands[0] : a;
    b = negates_b ? g->nodes[b].operands[0] : b;
    expr sum = negates_a == (negates_b != subtracts) ? expr_add(g, a, b) : expr_sub(g, a, b);
    return negates_a ? expr_neg(g, sum) : sum;
}

static expr gather_node(expr_graph *g, expr e, const expr operands[3], void *context) {
    const masks *of = context;
    expr_op op = g->nodes[e].op;
    if (!expr_uses(g, e, of->values) || (expr_ops[op].smoothness == EXPR_JUMPS && op != OP_IF))
        return e;
    if (op == OP_ADD || op == OP_SUB)
        return signed_sum(g, operands[0], operands[1], op == OP_SUB);
    if (op != OP_MUL && op != OP_DIV && op != OP_NEG)
        return expr_rebuild(g, e, operands);
    scaled a = split(g, operands[0], of->uniform);
    if (op == OP_NEG)
        return expr_mul(g, expr_neg(g, a.scale), a.rest);
    scaled b = split(g, operands[1], of->uniform);
    expr scale = expr_binary(g, op, a.scale, b.scale);
    return expr_mul(g, scale, expr_binary(g, op, a.rest, b.rest));
}

expr expr_gather_scales(expr_graph *g, expr root, unsigned uniform, unsigned values) {
    return expr_walk(g, root, gather_node, &(masks){uniform, values});
}
