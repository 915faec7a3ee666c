/* Solves with the matrices of an element_system by static condensation: each element's inner values
 * are eliminated, which leaves a small system for the edges.
 *
 * `shifts` is 1, for the real shift and mode 0 alone, or SHIFTS. */
#pragma once

#include "base/isa.h"
#include "solvers/adaptive/kernels/element_system.h"

typedef struct condensation_kernels {
    /* Builds the elements' matrices, and eliminates their inner rows. Once every block is done,
     * the second finishes the factors. */
    void (*factor)(const element_system *s, double dt, size_t shifts);
    void (*factor_edges)(const element_system *s, size_t shifts);
    /* The three phases of a solve, which works in place. The right side of an edge's equation is
     * the sum of the values on its two sides, and both get the solution. */
    void (*eliminate)(const element_system *s, double *const modes[], size_t shifts);
    void (*solve_edges)(const element_system *s);
    void (*substitute)(const element_system *s, double *const modes[], size_t shifts);
    /* Writes the pattern of a single field, once its slots are set. */
    void (*set_single_pattern)(const element_system *s);
} condensation_kernels;

extern const condensation_kernels condensation_kernels_baseline, condensation_kernels_avx2,
    condensation_kernels_avx512;
