/* Explicit three-point schemes whose formula is written by hand, in C.
 *
 * A scheme writes its update once, as a fraction: macros ABOVE and BELOW(w, m, u, p) of the weights
 * and three old values. STENCIL makes from them a plain loop, and a vector kernel for each
 * instruction set. */
#pragma once

#include "solvers/grid/march.h"

enum { MOST_WEIGHTS = 8, MOST_LANES = 8 };

/* v[j] is the update from u[j - 1], u[j] and u[j + 1], for j < count. */
typedef void stencil_sweep(const double *restrict w, const double *restrict u, double *restrict v,
                           size_t count);

/* A stretch of the grid, dealt out so that each vector lane has its own run of `rows` nodes: node
 * j is in row j % rows, lane j / rows. A node's neighbours are then the rows beside it, and a step
 * updates in place with no unaligned load and one shuffle at each end. */
typedef struct stripes {
    double *values; /* with room for one more row */
    size_t rows;
    size_t last; /* the node that is given its value, as is the one before node 0 */
    /* Those two nodes' values: before the first step, and after each. */
    const double *left, *right;
} stripes;

typedef void stencil_kernel(const double *w, stripes s, size_t steps);

typedef struct stencil {
    /* The weights for a step of length k. */
    void (*weigh)(const bg_problem *problem, double k, double w[MOST_WEIGHTS]);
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

/* The lanes of two vectors a and b that make (b0, a0, a1, ...) and (a1, a2, ..., b0). */
#define LANES_UP_2 2, 0
#define LANES_UP_4 4, 0, 1, 2
#define LANES_UP_8 8, 0, 1, 2, 3, 4, 5, 6
#define LANES_DOWN_2 1, 2
#define LANES_DOWN_4 1, 2, 3, 4
#define LANES_DOWN_8 1, 2, 3, 4, 5, 6, 7, 8

/* A row is divided while the next one's fraction is made, which keeps the divider busier. */
#define STENCIL_KERNEL(name, lanes, ABOVE, BELOW)                                                  \
    static void name(const double *weights, stripes s, size_t steps) {                             \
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
            vec p = row[1], above = ABOVE(w, m, u, p), below = BELOW(w, m, u, p);                  \
            _Pragma("GCC unroll 4") for (size_t i = 1; i < s.rows; i++) {                          \
                vec done = above / below;                                                          \
                m = u;                                                                             \
                u = p;                                                                             \
                p = row[i + 1];                                                                    \
                above = ABOVE(w, m, u, p);                                                         \
                below = BELOW(w, m, u, p);                                                         \
                row[i - 1] = done;                                                                 \
            }                                                                                      \
            row[s.rows - 1] = above / below;                                                       \
            *given = (vec)((is_given & (mask)right) | (~is_given & (mask)*given));                 \
        }                                                                                          \
    }

/* Defines `bool name(march *)`, to serve as a scheme's start. */
#define STENCIL(name, weigh, ABOVE, BELOW)                                                         \
    static void name##_sweep(const double *restrict w, const double *restrict u,                   \
                             double *restrict v, size_t count) {                                   \
        const double *m = u - 1, *p = u + 1;                                                       \
        for (size_t j = 0; j < count; j++)                                                         \
            v[j] = ABOVE(w, m[j], u[j], p[j]) / BELOW(w, m[j], u[j], p[j]);                        \
    }                                                                                              \
    STENCIL_KERNEL(name##_baseline, 2, ABOVE, BELOW)                                               \
    STENCIL_TARGET("avx2")                                                                         \
    STENCIL_KERNEL(name##_avx2, 4, ABOVE, BELOW)                                                   \
    STENCIL_TARGET("avx512f") STENCIL_KERNEL(name##_avx512, 8, ABOVE, BELOW)                       \
    static bool name(march *m) {                                                                   \
        static const stencil formula = {                                                           \
            weigh, name##_sweep, {name##_baseline, name##_avx2, name##_avx512}};                   \
        return stencil_start(m, &formula);                                                         \
    }
