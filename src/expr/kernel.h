/* What each operation computes, over a block of values. */
#pragma once

#include "expr/op.h"

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* The lanes of the widest vector. */
enum { KERNEL_LANES = 8 };

/* Value i is at i & moves: all ones for an array, and 0 for one value held KERNEL_LANES times. */
typedef struct kernel_slot {
    double *values;
    size_t moves;
} kernel_slot;

/* Several sums, differences and products can be one instruction, which spares the loads and stores
 * between them and changes no bit. With links p, q and r, a compound has one of two shapes:
 *
 *   row    ((a p b) q c) r d,   where r, or q and r, may be LINK_NONE
 *   pair   (a p b) q (c r d)
 *
 * "a LINK_FROM b" is b - a, which only a row's q and r may be. */
typedef enum kernel_link { LINK_PLUS, LINK_MINUS, LINK_TIMES, LINK_FROM, LINK_NONE } kernel_link;
typedef enum kernel_shape { SHAPE_ROW, SHAPE_PAIR } kernel_shape;
#define KERNEL_COMPOUND(shape, p, q, r) (OP_COUNT + (((shape)*3 + (p)) * 5 + (q)) * 5 + (r))

/* A compound's value v may go on to become addend + scale v, or addend - scale v, a few times over.
 * The scale is one value, and the addend an array. */
typedef struct kernel_tail {
    int32_t scale, addend;
    bool subtracts;
} kernel_tail;

enum { KERNEL_TAILS = 2 };

typedef struct kernel_instruction {
    int32_t code;                /* an expr_op, or a KERNEL_COMPOUND */
    int32_t result, operands[4]; /* indices of slots; an unused operand names any */
    int32_t tail_count;
    kernel_tail tails[KERNEL_TAILS];
} kernel_instruction;

/* Runs the instructions in turn on `count` values, which it may round up to KERNEL_LANES. */
typedef void expr_kernel(const kernel_instruction *code, size_t length, const kernel_slot *slots,
                         size_t count);
expr_kernel expr_kernel_baseline, expr_kernel_avx2, expr_kernel_avx512;

/* One operation on scalars, with the kernels' bits. */
double expr_apply(expr_op op, double a, double b, double c);
