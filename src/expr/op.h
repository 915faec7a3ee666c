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
    OP_D_DX, /* in a graph, a second operand holds the symbolic derivative of the first */
    /* Internal operations, which simplification and differentiation introduce. */
    OP_LOGISTIC, /* 1/(1 + e^-a) */
    OP_SOFTPLUS, /* log(1 + e^a) */
    OP_CHAIN,    /* a * b, but 0 where b is 0 even if a is infinite */
    OP_COUNT,
    OP_FIRST_FUNCTION = OP_IF,
    OP_LAST_FUNCTION = OP_D_DX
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
