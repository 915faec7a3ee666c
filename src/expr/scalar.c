#include "expr/scalar.h"

#include "expr/kernel.h"

double expr_apply(expr_op op, double a, double b, double c) {
    if (op >= OP_ADD && op <= OP_DIV)
        return op == OP_ADD ? a + b : op == OP_SUB ? a - b : op == OP_MUL ? a * b : a / b;
    double values[4][2] = {{a, a}, {b, b}, {c, c}};
    kernel_slot slots[] = {{values[0], 0}, {values[1], 0}, {values[2], 0}, {values[3], 0}};
    expr_kernel_baseline(
        &(kernel_instruction){.code = (int32_t)op, .result = 3, .operands = {0, 1, 2}}, 1, slots,
        1);
    return values[3][0];
}
