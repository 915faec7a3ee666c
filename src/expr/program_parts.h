/* The representation of a program, private to compile.c, which builds it, and program.c, which
 * runs it.
 *
 * A program is two lists of instructions. The first runs once per call and computes the uniform
 * values. The second runs for each block of BLOCK array elements, in registers that are reused
 * so that they stay in cache. */
#pragma once

#include "expr/kernel.h"

/* A whole number of the strips of chains.c, on every instruction set. */
enum { BLOCK = 288 };

/* Binds a slot to its data: the caller's input for `variable`, or `table` if the values were
 * precomputed. */
typedef struct input_binding {
    int32_t slot;
    int variable;
    const double *table;
    double *staging; /* holds a broadcast uniform value, or a block padded to whole vectors */
} input_binding;

struct expr_program {
    expr_kernel *kernel;
    kernel_slot *slots;
    size_t slot_count;
    kernel_instruction *once, *per_block;
    size_t once_length, per_block_length;
    input_binding *bindings; /* the uniform ones first */
    size_t binding_count, uniform_bindings;
    int32_t *outputs;
    size_t output_count;
    bool has_run;
};

static inline void fill(double *out, double value, size_t count) {
    for (size_t i = 0; i < count; i++)
        out[i] = value;
}
