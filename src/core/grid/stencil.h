/* Explicit three-point schemes whose formula is written by hand, in C.
 *
 * A scheme writes `double update(const double *w, double m, double u, double p)` once, for one
 * node. STENCIL compiles it into a loop for each instruction set. */
#pragma once

#include "core/grid/march.h"

enum { MOST_WEIGHTS = 8 };

/* v[j] = update(w, u[j - 1], u[j], u[j + 1]) for j < count. */
typedef void stencil_sweep(const double *restrict w, const double *restrict u, double *restrict v,
                           size_t count);

typedef struct stencil {
    /* The weights for a step of length k. */
    void (*weigh)(const bg_problem *problem, double k, double w[MOST_WEIGHTS]);
    stencil_sweep *sweeps[ISA_COUNT];
} stencil;

#define STENCIL_COST                                                                               \
    { .nanoseconds = 0.5, .grids = 3 }

bool stencil_start(march *m, const stencil *formula);

#ifdef __x86_64__
#define STENCIL_TARGET(set) __attribute__((target(set)))
#else
#define STENCIL_TARGET(set)
#endif

#define STENCIL_SWEEP(name, update)                                                                \
    static void name(const double *restrict w, const double *restrict u, double *restrict v,       \
                     size_t count) {                                                               \
        const double *m = u - 1, *p = u + 1;                                                       \
        _Pragma("omp simd") for (size_t j = 0; j < count; j++) v[j] = update(w, m[j], u[j], p[j]); \
    }

/* Defines `bool name(march *)`, to serve as a scheme's start. */
#define STENCIL(name, weigh, update)                                                               \
    STENCIL_SWEEP(name##_baseline, update)                                                         \
    STENCIL_TARGET("avx2")                                                                         \
    STENCIL_SWEEP(name##_avx2, update)                                                             \
    STENCIL_TARGET("avx512f") STENCIL_SWEEP(name##_avx512, update) static bool name(march *m) {    \
        static const stencil formula = {weigh, {name##_baseline, name##_avx2, name##_avx512}};     \
        return stencil_start(m, &formula);                                                         \
    }
