#include "expr/syntax.h"

#include <string.h>

int syntax_level(expr_op op) {
    switch (op) {
    case OP_ADD:
    case OP_SUB:
        return LEVEL_SUM;
    case OP_MUL:
    case OP_DIV:
        return LEVEL_PRODUCT;
    case OP_NEG:
        return LEVEL_SIGN;
    case OP_POW:
        return LEVEL_POWER;
    default:
        return expr_op_compares(op) ? LEVEL_COMPARISON : LEVEL_ATOM;
    }
}

const char *syntax_derivative_variable(const char *name) {
    return strncmp(name, "d_d", 3) == 0 && name[3] ? name + 3 : NULL;
}

expr_op syntax_function(const char *name) {
    if (syntax_derivative_variable(name))
        return OP_D_DX;
    for (expr_op op = OP_FIRST_FUNCTION; op <= OP_LAST_FUNCTION; op++)
        if (name[0] == expr_ops[op].name[0] && name[1] == expr_ops[op].name[1] &&
            strcmp(name, expr_ops[op].name) == 0)
            return op;
    return OP_COUNT;
}

bool syntax_reserves(const char *name) {
    expr_op op = syntax_function(name);
    return (op < OP_D_DX && op != OP_LOG10 && op != OP_LOG2) || strcmp(name, "d_dx") == 0 ||
           strcmp(name, "pi") == 0;
}
