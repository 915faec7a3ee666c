/* The operations of the expression language, with the name, arity and smoothness of each. The
 * order of the enumeration matters, because code tests for ranges of it. */
#pragma once

#include <stdbool.h>

typedef enum expr_op {
    OP_CONSTANT,
    OP_VARIABLE,
    OP_ADD,
    OP_SUB,
    OP_MUL,
    OP_DIV,
    OP_POW,
    OP_NEG,
    OP_LT,
    OP_LE,
    OP_GT,
    OP_GE,
    OP_EQ,
    OP_NE,
    /* Functions, which users may call. */
    OP_IF,
    OP_MIN,
    OP_MAX,
    OP_ABS,
    OP_SIGN,
    OP_FLOOR,
    OP_MOD,
    OP_SQRT,
    OP_EXP,
    OP_LOG,
    OP_LOG10,
    OP_LOG2,
    OP_ERF,
    OP_ERFC,
    OP_SIN,
    OP_COS,
    OP_TAN,
    OP_ASIN,
    OP_ACOS,
    OP_ATAN,
    OP_SINH,
    OP_COSH,
    OP_TANH,
    OP_SECH,
    OP_ASINH,
    OP_ACOSH,
    OP_ATANH,
    /* Operators on functions, whose meaning the caller's scope gives (see bind.h). In a syntax
     * tree, OP_D_DX is any derivative, such as d_dt. In a graph it is the derivative in space, and
     * a second operand holds the symbolic derivative of the first. */
    OP_D_DX,
    OP_AT,
    OP_INTEGRAL,
    /* A table at a, or its derivative of order b; c is its index among the graph's tables. The
     * first of these is continuous, and the second may jump at rows. */
    OP_TABLE,
    OP_TABLE_STEPS,
    /* Internal operations, which simplification and differentiation introduce. */
    OP_LOGISTIC, /* 1/(1 + e^-a) */
    OP_SOFTPLUS, /* log(1 + e^a) */
    OP_CHAIN,    /* a * b, but 0 where b is 0 even if a is infinite */
    OP_COUNT,
    OP_FIRST_FUNCTION = OP_IF,
    OP_LAST_FUNCTION = OP_INTEGRAL
} expr_op;

typedef enum expr_smoothness { EXPR_SMOOTH, EXPR_KINKS, EXPR_JUMPS } expr_smoothness;

typedef struct expr_op_info {
    char name[12];
    int arity; /* the number of operands that the user writes */
    expr_smoothness smoothness;
} expr_op_info;

extern const expr_op_info expr_ops[OP_COUNT];

static inline bool expr_op_compares(expr_op op) {
    return op >= OP_LT && op <= OP_NE;
}

static inline bool expr_op_is_table(expr_op op) {
    return op == OP_TABLE || op == OP_TABLE_STEPS;
}
