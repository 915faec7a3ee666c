/* Compiles expressions to a program for a vectorised interpreter, and runs it over arrays. No
 * machine code is generated. The results have the same bits on every instruction set. */
#pragma once

#include "base/arena.h"
#include "base/isa.h"
#include "expr/graph.h"
#include "expr/kernel.h"

/* Holds its own scratch space, so only one thread may run it at a time. */
typedef struct expr_program expr_program;

typedef struct expr_layout {
    isa set;
    /* A mask of the kinds of variable that have one value per run, not an array. Whatever depends
     * on them alone is computed once per run. */
    unsigned uniform;
    /* Optionally, the only variable of its kind, which has these same values in every run. Whatever
     * depends on it alone is computed once, now. The array must outlive the program. */
    int fixed_variable;
    const double *fixed_values;
    size_t fixed_count;
} expr_layout;

/* The outputs must contain no d_dx (see expr_expand). Returns NULL, and marks the arena failed,
 * if memory runs out or building the graph had failed. The program keeps no reference to the
 * graph, but its tables must outlive the program. */
expr_program *expr_compile(const expr_graph *g, const expr *outputs, size_t count,
                           expr_layout layout, arena *memory);

/* A copy with its own scratch space, for another thread. The original must outlive it. Gives NULL
 * for NULL, or if memory runs out. */
expr_program *expr_program_copy(const expr_program *program, arena *memory);

/* inputs[v] is needed for each variable v in use: `count` values, or one if it is uniform. Outputs
 * may not overlap inputs; a NULL output is skipped. */
void expr_run(expr_program *program, const double *const inputs[], size_t count,
              double *const outputs[]);

/* Rounds `count` up to whole vectors, on which a program runs fastest. Use it where the arrays
 * have room for the extra values. */
static inline size_t expr_round_count(size_t count) {
    return (count + KERNEL_LANES - 1) / KERNEL_LANES * KERNEL_LANES;
}

/* The instructions per value, as a measure of cost. */
size_t expr_program_length(const expr_program *program);
