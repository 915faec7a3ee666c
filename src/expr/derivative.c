/* Symbolic differentiation and rounding-error bounds, declared in transform.h. Both apply the
 * chain rule to each node, and share the partial derivatives of the operations. */
#include "base/numeric.h"
#include "expr/transform.h"

#include <float.h>

static expr square(expr_graph *g, expr a) {
    return expr_mul(g, a, a);
}

static expr inverse(expr_graph *g, expr a) {
    return expr_div(g, EXPR_ONE, a);
}

static expr inverse_root(expr_graph *g, expr a) {
    return inverse(g, expr_call(g, OP_SQRT, a));
}

/* The derivative of the unary function at `e` with respect to its argument. The formulas keep
 * their relative accuracy for large arguments: tanh' is sech^2, not 1 - tanh^2. */
static expr slope(expr_graph *g, expr e) {
    expr_op op = g->nodes[e].op;
    expr a = g->nodes[e].operands[0];
    switch (op) {
    case OP_NEG:
        return expr_constant(g, -1);
    case OP_ABS:
        return expr_call(g, OP_SIGN, a);
    case OP_SQRT:
        return expr_div(g, expr_constant(g, 0.5), e);
    case OP_EXP:
        return e;
    case OP_LOG:
        return inverse(g, a);
    case OP_LOG10:
    case OP_LOG2:
        return expr_div(g, expr_constant(g, 1 / portable_log(op == OP_LOG2 ? 2 : 10)), a);
    case OP_TABLE:
    case OP_TABLE_STEPS:
        return expr_lookup(g, (size_t)(expr_table_of(g, e) - g->tables),
                           (int)expr_constant_value(g, g->nodes[e].operands[1]) + 1, a);
    case OP_ERF:
    case OP_ERFC:
        return expr_scale(g, (op == OP_ERF ? 2 : -2) / sqrt(PI),
                          expr_call(g, OP_EXP, expr_neg(g, square(g, a))));
    case OP_SIN:
        return expr_call(g, OP_COS, a);
    case OP_COS:
        return expr_neg(g, expr_call(g, OP_SIN, a));
    case OP_TAN:
        return expr_add(g, EXPR_ONE, square(g, e));
    case OP_ASIN:
    case OP_ACOS:
        return expr_scale(g, op == OP_ASIN ? 1 : -1,
                          inverse_root(g, expr_sub(g, EXPR_ONE, square(g, a))));
    case OP_ATAN:
        return inverse(g, expr_add(g, EXPR_ONE, square(g, a)));
    case OP_SINH:
        return expr_call(g, OP_COSH, a);
    case OP_COSH:
        return expr_call(g, OP_SINH, a);
    case OP_TANH:
        return square(g, expr_call(g, OP_SECH, a));
    case OP_SECH:
        return expr_neg(g, expr_mul(g, e, expr_call(g, OP_TANH, a)));
    case OP_ASINH:
        return inverse_root(g, expr_add(g, square(g, a), EXPR_ONE));
    case OP_ACOSH:
        return inverse_root(g, expr_sub(g, square(g, a), EXPR_ONE));
    case OP_ATANH:
        return inverse(g, expr_sub(g, EXPR_ONE, square(g, a)));
    case OP_LOGISTIC:
        return expr_mul(g, e, expr_call(g, OP_LOGISTIC, expr_neg(g, a)));
    case OP_SOFTPLUS:
        return expr_call(g, OP_LOGISTIC, a);
    default: /* steps and comparisons */
        return EXPR_ZERO;
    }
}

/* The derivative of `e` with respect to its first or second operand. */
static expr partial(expr_graph *g, expr e, bool second) {
    expr a = g->nodes[e].operands[0], b = g->nodes[e].operands[1];
    switch (g->nodes[e].op) {
    case OP_ADD:
        return EXPR_ONE;
    case OP_SUB:
        return expr_constant(g, second ? -1 : 1);
    case OP_MUL:
    case OP_CHAIN:
        return second ? a : b;
    case OP_DIV:
        return second ? expr_neg(g, expr_div(g, e, b)) : inverse(g, b);
    case OP_MOD:
        return second ? expr_neg(g, expr_call(g, OP_FLOOR, expr_div(g, a, b))) : EXPR_ONE;
    case OP_POW:
        if (second)
            return expr_binary(g, OP_CHAIN, expr_call(g, OP_LOG, a), e);
        return expr_mul(g, b, expr_binary(g, OP_POW, a, expr_sub(g, b, EXPR_ONE)));
    default:
        return slope(g, e);
    }
}

/* If `e` is an if, min or max, returns an expression that selects of[i] wherever `e` selects its
 * operand i. Otherwise returns -1. */
static expr select_same_branch(expr_graph *g, expr e, const expr of[3]) {
    expr_node node = g->nodes[e];
    if (node.op == OP_IF)
        return expr_make(g, OP_IF, node.operands[0], of[1], of[2]);
    if (node.op != OP_MIN && node.op != OP_MAX)
        return -1;
    expr first =
        expr_binary(g, node.op == OP_MIN ? OP_LE : OP_GE, node.operands[0], node.operands[1]);
    return expr_make(g, OP_IF, first, of[0], of[1]);
}

typedef struct chain_rule {
    expr_rate *rate_of;
    void *context;
} chain_rule;

static expr differentiate_node(expr_graph *g, expr e, const expr rates[3], void *context) {
    const chain_rule *rule = context;
    expr_node node = g->nodes[e];
    if (node.op == OP_VARIABLE)
        return rule->rate_of(g, expr_variable_number(&node), rule->context);
    expr picked = select_same_branch(g, e, rates);
    if (picked >= 0)
        return picked;
    if (node.op == OP_CHAIN)
        return expr_add(g, expr_binary(g, OP_CHAIN, rates[0], node.operands[1]),
                        expr_binary(g, OP_CHAIN, node.operands[0], rates[1]));
    /* These functions can have an infinite slope, as sqrt has at 0. OP_CHAIN makes infinity
     * times 0 equal 0, so that the derivative of sqrt(max(0, x)) is 0 where x < 0, and not NaN. */
    bool steep = node.op == OP_SQRT || node.op == OP_POW || node.op == OP_ASIN ||
                 node.op == OP_ACOS || node.op == OP_ACOSH;
    expr_op product = steep ? OP_CHAIN : OP_MUL;
    expr sum = EXPR_ZERO;
    for (int i = 0; i < 2; i++)
        if (rates[i] != EXPR_ZERO)
            sum = expr_add(g, sum, expr_binary(g, product, partial(g, e, i == 1), rates[i]));
    return sum;
}

expr expr_total_derivative(expr_graph *g, expr root, expr_rate *rate_of, void *context) {
    return expr_walk(g, root, differentiate_node, &(chain_rule){rate_of, context});
}

static expr unit_rate(expr_graph *g, int variable, void *context) {
    (void)g;
    return variable == *(int *)context ? EXPR_ONE : EXPR_ZERO;
}

expr expr_derivative(expr_graph *g, expr root, int variable) {
    return expr_uses(g, root, EXPR_BIT(variable))
               ? expr_total_derivative(g, root, unit_rate, &variable)
               : EXPR_ZERO;
}

static expr bound_node(expr_graph *g, expr e, const expr bounds[3], void *context) {
    (void)context;
    expr_node node = g->nodes[e];
    if (node.op == OP_VARIABLE)
        return EXPR_ZERO;
    if (node.op == OP_CONSTANT) /* It may have been folded from several roundings. */
        return node.value == floor(node.value) && fabs(node.value) < 1e6
                   ? EXPR_ZERO
                   : expr_constant(g, 8 * DBL_EPSILON * fabs(node.value));
    expr picked = select_same_branch(g, e, bounds);
    if (picked >= 0)
        return picked;
    /* DBL_MIN covers underflow. */
    expr sum =
        expr_add(g, expr_scale(g, DBL_EPSILON, expr_call(g, OP_ABS, e)), expr_constant(g, DBL_MIN));
    for (int i = 0; i < 2; i++)
        if (bounds[i] != EXPR_ZERO)
            sum = expr_add(g, sum,
                           expr_mul(g, expr_call(g, OP_ABS, partial(g, e, i == 1)), bounds[i]));
    return sum;
}

expr expr_rounding_bound(expr_graph *g, expr root) {
    return expr_walk(g, root, bound_node, NULL);
}
