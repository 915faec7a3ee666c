/* Explicit three-point schemes whose formula is written in C.
 *
 * A scheme writes its update once, as two macros, NUMERATOR and DENOMINATOR. They are
 * expressions in the array of weights `w` and the old values `m`, `u` and `p` at nodes j - 1, j
 * and j + 1, and must be valid for both doubles and vectors. STENCIL makes from them a plain
 * loop, and a vector kernel for each instruction set. All of these give the same bits. */
#pragma once

#include "solvers/grid/march.h"

enum { MOST_WEIGHTS = 8, MOST_LANES = 8 };

/* The plain loop: sets next[j] from old[j - 1], old[j] and old[j + 1], for j < count. */
typedef void stencil_sweep(const double *restrict w, const double *restrict old,
                           double *restrict next, size_t count);

/* A tile of the grid, interleaved so that each vector lane holds `rows` consecutive nodes: node
 * j is in row j % rows, lane j / rows. A node's neighbours are then in the adjacent rows, so a
 * step updates the tile in place with no unaligned load and one shuffle at each end. */
typedef struct interleaved_tile {
    double *values; /* with room for one more row */
    size_t rows;
    /* Node `last` and the node before node 0 are boundary nodes, whose values are given. */
    size_t last;
    /* Those two nodes' values: before the first step, and after each. */
    const double *left, *right;
} interleaved_tile;

typedef void stencil_kernel(const double *w, interleaved_tile s, size_t steps);

typedef struct stencil {
    /* Computes the weights for a step of length k. */
    void (*set_weights)(const bg_problem *problem, double k, double w[MOST_WEIGHTS]);
    stencil_sweep *sweep;
    stencil_kernel *kernels[ISA_COUNT]; /* of 2, 4 and 8 lanes */
} stencil;

#define STENCIL_COST                                                                               \
    { .nanoseconds = 0.5, .grids = 3 }

bool stencil_start(march *m, const stencil *formula);

#ifdef __x86_64__
#define STENCIL_TARGET(set) __attribute__((target(set)))
#else
#define STENCIL_TARGET(set)
#endif

/* Shuffle indices that make (b0, a0, a1, ...) and (a1, a2, ..., b0) from two vectors a and b. */
#define LANES_UP_2 2, 0
#define LANES_UP_4 4, 0, 1, 2
#define LANES_UP_8 8, 0, 1, 2, 3, 4, 5, 6
#define LANES_DOWN_2 1, 2
#define LANES_DOWN_4 1, 2, 3, 4
#define LANES_DOWN_8 1, 2, 3, 4, 5, 6, 7, 8

/* The vector kernel, which advances a tile by `steps` steps. Each row's division overlaps with
 * computing the next row's numerator and denominator, which keeps the divider busy. */
#define STENCIL_KERNEL(name, lanes, NUMERATOR, DENOMINATOR)                                        \
    static void name(const double *weights, interleaved_tile s, size_t steps) {                    \
        typedef double vec __attribute__((vector_size((lanes) * sizeof(double))));                 \
        typedef int64_t mask __attribute__((vector_size((lanes) * sizeof(double))));               \
        vec w[MOST_WEIGHTS], *row = (vec *)s.values, *given = row + s.last % s.rows;               \
        mask is_given = {0};                                                                       \
        is_given[s.last / s.rows] = -1;                                                            \
        for (size_t i = 0; i < MOST_WEIGHTS; i++)                                                  \
            w[i] = weights[i] - (vec){0};                                                          \
        for (size_t step = 0; step < steps; step++) {                                              \
            vec right = s.right[step + 1] - (vec){0}, u = row[0];                                  \
            vec m = __builtin_shufflevector(row[s.rows - 1], s.left[step] - (vec){0},              \
                                            LANES_UP_##lanes);                                     \
            row[s.rows] = __builtin_shufflevector(u, right, LANES_DOWN_##lanes);                   \
            vec p = row[1], num = (NUMERATOR), den = (DENOMINATOR);                                \
            _Pragma("GCC unroll 4") for (size_t i = 1; i < s.rows; i++) {                          \
                vec updated = num / den;                                                           \
                m = u;                                                                             \
                u = p;                                                                             \
                p = row[i + 1];                                                                    \
                num = (NUMERATOR);                                                                 \
                den = (DENOMINATOR);                                                               \
                row[i - 1] = updated;                                                              \
            }                                                                                      \
            row[s.rows - 1] = num / den;                                                           \
            *given = (vec)((is_given & (mask)right) | (~is_given & (mask)*given));                 \
        }                                                                                          \
    }

/* The DENOMINATOR of a scheme that has none: 1, as a double or a vector. */
#define STENCIL_ONE (1 - (__typeof__(u)){0})

/* Defines `bool name(march *)`, to serve as a scheme's start. */
#define STENCIL(name, set_weights, NUMERATOR, DENOMINATOR)                                         \
    static void name##_sweep(const double *restrict w, const double *restrict old,                 \
                             double *restrict next, size_t count) {                                \
        const double *before = old - 1, *after = old + 1;                                          \
        for (size_t j = 0; j < count; j++) {                                                       \
            double m = before[j], u = old[j], p = after[j];                                        \
            next[j] = (NUMERATOR) / (DENOMINATOR);                                                 \
        }                                                                                          \
    }                                                                                              \
    STENCIL_KERNEL(name##_baseline, 2, NUMERATOR, DENOMINATOR)                                     \
    STENCIL_TARGET("avx2")                                                                         \
    STENCIL_KERNEL(name##_avx2, 4, NUMERATOR, DENOMINATOR)                                         \
    STENCIL_TARGET("avx512f") STENCIL_KERNEL(name##_avx512, 8, NUMERATOR, DENOMINATOR)             \
    static bool name(march *m) {                                                                   \
        static const stencil formula = {                                                           \
            set_weights, name##_sweep, {name##_baseline, name##_avx2, name##_avx512}};             \
        return stencil_start(m, &formula);                                                         \
    }
