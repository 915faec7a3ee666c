#include "expr/interval.h"

#include "base/numeric.h"
#include "expr/scalar.h"

#include <float.h>

static const interval UNKNOWN = {NAN, NAN}, EITHER = {0, 1};

/* The relative error allowed for an arithmetic operation, and for a function. */
static const double ARITHMETIC_ERROR = DBL_EPSILON, FUNCTION_ERROR = 8 * DBL_EPSILON;

/* The interval between two computed values. Underflow is not allowed for, so that 0 stays 0. */
static interval between(double a, double b, double error) {
    double low = smaller(a, b), high = larger(a, b);
    return isfinite(high - low) ? (interval){low - error * fabs(low), high + error * fabs(high)}
                                : UNKNOWN;
}

static interval hull(interval a, interval b) {
    return between(smaller(a.low, b.low), larger(a.high, b.high), 0);
}

static interval negated(interval a) {
    return (interval){-a.high, -a.low};
}

static bool holds_zero(interval a) {
    return !(a.low > 0 || a.high < 0);
}

interval interval_add(interval a, interval b) {
    return between(a.low + b.low, a.high + b.high, ARITHMETIC_ERROR);
}

/* For an operation that is monotone in each operand while the other is fixed. */
static interval from_corners(expr_op op, interval a, interval b, double error) {
    return hull(
        between(expr_apply(op, a.low, b.low, 0), expr_apply(op, a.low, b.high, 0), error),
        between(expr_apply(op, a.high, b.low, 0), expr_apply(op, a.high, b.high, 0), error));
}

interval interval_multiply(interval a, interval b) {
    return from_corners(OP_MUL, a, b, ARITHMETIC_ERROR);
}

static interval monotone(expr_op op, interval a) {
    return between(expr_apply(op, a.low, 0, 0), expr_apply(op, a.high, 0, 0), FUNCTION_ERROR);
}

static interval magnitude(interval a) {
    return between(holds_zero(a) ? 0 : smaller(fabs(a.low), fabs(a.high)),
                   larger(fabs(a.low), fabs(a.high)), 0);
}

/* Whether `a` may contain phase + period times a whole number. */
static bool meets(interval a, double phase, double period) {
    double slack = FUNCTION_ERROR * (1 + fabs(a.low) + fabs(a.high));
    return floor((a.high + slack - phase) / period) >= ceil((a.low - slack - phase) / period);
}

static interval wave(expr_op op, interval a) {
    double crest = op == OP_SIN ? PI / 2 : 0;
    interval ends = monotone(op, a);
    return between(meets(a, crest + PI, 2 * PI) ? -1 : ends.low,
                   meets(a, crest, 2 * PI) ? 1 : ends.high, 0);
}

static interval compare(expr_op op, interval a, interval b) {
    if (isnan(a.low + b.low))
        return UNKNOWN;
    bool are_points = a.low == a.high && b.low == b.high,
         overlap = a.low <= b.high && b.low <= a.high;
    if ((op == OP_EQ || op == OP_NE) && overlap && !are_points)
        return EITHER;
    return from_corners(op, a, b, 0);
}

static interval choose(interval condition, interval a, interval b) {
    if (isnan(condition.low))
        return UNKNOWN;
    return !holds_zero(condition) ? a : condition.low == condition.high ? b : hull(a, b);
}

/* A table is monotone between rows. Its derivatives are not enclosed. */
static interval table_range(const expr_table *table, int order, interval a) {
    double ends[2];
    table_evaluate(table, order, (double[]){a.low, a.high}, 2, ends);
    interval range = between(ends[0], ends[1], FUNCTION_ERROR);
    for (size_t row = find_interval(table->at, table->count, a.low);
         row < table->count && table->at[row] <= a.high; row++)
        if (table->at[row] >= a.low)
            range = hull(range, (interval){table->values[row], table->values[row]});
    return order == 0 ? range : UNKNOWN;
}

static interval apply(const expr_schedule *list, const expr_node *node, const interval *values) {
    interval a = values[node->operands[0]], b = values[node->operands[1]],
             c = values[node->operands[2]];
    expr_op op = node->op;
    switch (op) {
    case OP_ADD:
    case OP_SUB:
        return interval_add(a, op == OP_ADD ? b : negated(b));
    case OP_NEG:
        return negated(a);
    case OP_MUL:
    case OP_CHAIN:
        return node->operands[0] == node->operands[1]
                   ? interval_multiply(magnitude(a), magnitude(a))
                   : interval_multiply(a, b);
    case OP_DIV:
        return holds_zero(b) ? UNKNOWN : from_corners(op, a, b, ARITHMETIC_ERROR);
    case OP_POW:
        return a.low >= 0 ? from_corners(op, a, b, FUNCTION_ERROR) : UNKNOWN;
    case OP_MIN:
    case OP_MAX:
    case OP_SIGN:
    case OP_FLOOR:
        return from_corners(op, a, b, 0);
    case OP_IF:
        return choose(a, b, c);
    case OP_ABS:
        return magnitude(a);
    case OP_COSH:
    case OP_SECH:
        return monotone(op, magnitude(a));
    case OP_SIN:
    case OP_COS:
        return wave(op, a);
    case OP_TAN:
        return meets(a, PI / 2, PI) ? UNKNOWN : monotone(op, a);
    case OP_MOD:
        return isnan(a.low) || holds_zero(b) ? UNKNOWN : hull((interval){0, 0}, b);
    case OP_TABLE:
    case OP_TABLE_STEPS:
        return table_range(&list->tables[(size_t)c.low], (int)b.low, a);
    default:
        return expr_op_compares(op) ? compare(op, a, b) : monotone(op, a);
    }
}

bool interval_evaluate(const expr_schedule *list, const interval *variables, interval *values) {
    bool is_continuous = true;
    for (size_t i = 0; i < list->count; i++) {
        const expr_node *node = &list->nodes[i];
        values[i] = node->op == OP_CONSTANT   ? between(node->value, node->value, 0)
                    : node->op == OP_VARIABLE ? variables[expr_variable_number(node)]
                                              : apply(list, node, values);
        interval switching = values[node->op == OP_IF ? (size_t)node->operands[0] : i];
        if (expr_ops[node->op].smoothness == EXPR_JUMPS && switching.low != switching.high)
            is_continuous = false;
    }
    return is_continuous;
}
