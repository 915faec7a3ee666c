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

expr_op syntax_function(const char *name) {
    for (expr_op op = OP_FIRST_FUNCTION; op <= OP_LAST_FUNCTION; op++)
        if (name[0] == expr_ops[op].name[0] && name[1] == expr_ops[op].name[1] &&
            strcmp(name, expr_ops[op].name) == 0)
            return op;
    return OP_COUNT;
}
