/* What compile.c makes and program.c runs.
 *
 * A program is two lists of instructions. The first runs once and makes the uniform values. The
 * second runs for each block of the arrays, in registers that are reused to stay in cache. */
#pragma once

#include "expr/kernel.h"
#include "expr/program.h"

enum { BLOCK = 256 };

/* A slot that is fed from an array: a variable's, or a table computed in advance. */
typedef struct feed {
    int32_t slot;
    int variable;
    const double *table;
    double *staging; /* for a uniform value, or a last block that is not whole vectors */
} feed;

struct expr_program {
    expr_kernel *kernel;
    kernel_slot *slots;
    kernel_instruction *once, *per_block;
    size_t once_length, per_block_length;
    feed *feeds; /* the uniform ones first */
    size_t feed_count, uniform_feeds;
    int32_t *outputs;
    size_t output_count;
};

static inline void repeat(double *out, double value, size_t count) {
    for (size_t i = 0; i < count; i++)
        out[i] = value;
}
