/* The instruction format of the expression interpreter, which compile.c emits and kernel.c and
 * compounds.c execute. Each instruction works on a whole block of values. */
#pragma once

#include "expr/op.h"
#include "expr/table.h"

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* The number of doubles in the widest vector of any instruction set. */
enum { KERNEL_LANES = 8 };

/* A register of the interpreter. Its value i is values[i & index_mask]. The mask is all ones for
 * an array, and 0 for a uniform value, which is stored KERNEL_LANES times to fill a vector. */
typedef struct kernel_slot {
    double *values;
    size_t index_mask;
} kernel_slot;

/* A compound is a superinstruction that does up to three additions, subtractions and
 * multiplications. It saves the loads and stores between them, and rounds exactly as separate
 * instructions would. With operators p, q and r, its expression tree has one of two shapes:
 *
 *   left-deep   ((a p b) q c) r d,   where r, or both q and r, may be ARITH_NONE
 *   balanced    (a p b) q (c r d)
 *
 * "a ARITH_RSUB b" is the reversed subtraction b - a. Only the q and r of a left-deep compound
 * may be that. KERNEL_COMPOUND gives a compound's opcode. */
typedef enum kernel_operator {
    ARITH_ADD,
    ARITH_SUB,
    ARITH_MUL,
    ARITH_RSUB,
    ARITH_NONE
} kernel_operator;
typedef enum kernel_shape { SHAPE_LEFT_DEEP, SHAPE_BALANCED } kernel_shape;
#define KERNEL_COMPOUND(shape, p, q, r) (OP_COUNT + (((shape)*3 + (p)) * 5 + (q)) * 5 + (r))

/* A compound may end with up to KERNEL_AXPYS steps, each of which updates its value v:
 *
 *   v = addend + scale * v,   or   v = addend - scale * v
 *
 * `scale` is the slot of a uniform value, and `addend` is the slot of an array. */
typedef struct kernel_axpy {
    int32_t scale, addend;
    bool subtracts;
} kernel_axpy;

enum { KERNEL_AXPYS = 2 };

typedef struct kernel_instruction {
    int32_t code;                /* an expr_op, or a KERNEL_COMPOUND */
    int32_t result, operands[4]; /* slot indices; an unused operand may be any valid slot */
    int32_t axpy_count;
    kernel_axpy axpys[KERNEL_AXPYS];
    const expr_table *table; /* for OP_TABLE and OP_TABLE_STEPS */
} kernel_instruction;
