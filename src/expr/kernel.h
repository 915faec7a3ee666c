/* What each operation computes, over a block of values. */
#pragma once

#include "expr/op.h"

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* The lanes of the widest vector. */
enum { KERNEL_LANES = 8 };
/* Sums and products go fastest on a multiple of this many values. */
enum { KERNEL_STRETCH = 64 };

/* An array (stride 1), or one value repeated KERNEL_LANES times (stride 0). */
typedef struct kernel_slot {
    double *values;
    size_t stride;
} kernel_slot;

/* Indices into the slots. Unused operands name any valid slot. */
typedef struct kernel_instruction {
    expr_op op;
    int32_t result, operands[3];
    bool fleeting; /* nothing but the next instruction reads the result */
} kernel_instruction;

/* Runs the instructions in turn on `count` values, rounded up to whole vectors. */
typedef void expr_kernel(const kernel_instruction *code, size_t length, const kernel_slot *slots,
                         size_t count);
expr_kernel expr_kernel_baseline, expr_kernel_avx2, expr_kernel_avx512;

/* One operation on scalars, with the kernels' bits. */
double expr_apply(expr_op op, double a, double b, double c);
