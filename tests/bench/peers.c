/* Plain C loops, built with -O3 -march=native, the widest vectors and fused multiply-add. Each
 * collects its constants before the loop, and leaves its last state in `last`, on [0, 1]. */
#include <math.h>
#include <stddef.h>
#include <stdlib.h>
#include <string.h>

/* This lets a loop call the vector forms of exp in glibc's libmvec, as -ffast-math would. */
#if defined(__x86_64__) && !defined(__clang__)
__attribute__((simd("notinbranch"))) double exp(double);
#endif

enum { CACHE_LINE = 64, LINE_DOUBLES = CACHE_LINE / sizeof(double), PAGE_DOUBLES = 512 };

#pragma GCC visibility push(default)

/* The travelling wave height/(1 + exp(-2 k (x - c t))). */
typedef struct wave {
    double height, k, c;
} wave;

static double wave_at(wave w, double x, double t) {
    return w.height / (1 + exp(-2 * w.k * (x - w.c * t)));
}

/* Node 1, where the loop starts, is at the start of a cache line. The two states lie half a page
 * out of step, so that the processor never mistakes a load from one for a recent store to the
 * other. */
#define MARCH(w, UPDATE)                                                                           \
    size_t stride = ((n + LINE_DOUBLES) / PAGE_DOUBLES + 1) * PAGE_DOUBLES + PAGE_DOUBLES / 2;     \
    double *memory = aligned_alloc(CACHE_LINE, 2 * stride * sizeof *memory);                       \
    if (!memory)                                                                                   \
        return;                                                                                    \
    double *old = memory + LINE_DOUBLES - 1, *next = old + stride;                                 \
    for (size_t j = 0; j <= n; j++)                                                                \
        old[j] = wave_at(w, (double)j * h, 0);                                                     \
    for (size_t step = 1; step <= steps; step++) {                                                 \
        const double *restrict from = old;                                                         \
        double *restrict to = next;                                                                \
        for (size_t j = 1; j < n; j++) {                                                           \
            double m = from[j - 1], u = from[j], p = from[j + 1];                                  \
            to[j] = UPDATE;                                                                        \
        }                                                                                          \
        to[0] = wave_at(w, 0, (double)step * k);                                                   \
        to[n] = wave_at(w, 1, (double)step * k);                                                   \
        double *held = old;                                                                        \
        old = next;                                                                                \
        next = held;                                                                               \
    }                                                                                              \
    memcpy(last, old, (n + 1) * sizeof *old);                                                      \
    free(memory)

void plain_nsfd1(size_t n, size_t steps, double k, double alpha, double beta, double gamma,
                 double *last) {
    double h = 1 / (double)n, rho = sqrt(alpha * alpha + 8 * beta);
    double phi = expm1(beta * k) / beta, psi = expm1(beta * h) / beta, R = phi / (psi * psi),
           r = alpha * phi / psi, b = beta * phi;
    wave w = {gamma, gamma * (rho - alpha) / 8,
              (alpha * gamma + (2 - gamma) * (alpha + rho) / 2) / 2};
    double above_u = 1 - 2 * R, above_square = 2 * b * (1 + gamma), below = 1 + b * gamma,
           below_u = r + b * (1 + gamma);
    MARCH(w, (R * (m + p) + u * (above_u + above_square * u)) /
                 (below - r * m + u * (below_u + b * u)));
}

/* These two are for u_t + u u_x = u_xx + u (1 - u). */
static const wave fisher_wave = {1, -0.25, 2.5};

void plain_ftcs(size_t n, size_t steps, double k, double *last) {
    double h = 1 / (double)n, R = k / (h * h), r = k / (2 * h), own = 1 - 2 * R + k;
    MARCH(fisher_wave, R * (m + p) + u * (own - k * u - r * (p - m)));
}

void plain_eefdm(size_t n, size_t steps, double k, double *last) {
    double h = 1 / (double)n, R = k / (h * h), r = k / (2 * h), own = k - 2 * R;
    MARCH(fisher_wave, u * exp(R * (m + p) / u + (own - k * u - r * (p - m))));
}

/* `count` divisions, in independent chains of the widest vectors. */
double divide(size_t count, double numerator) {
#if defined(__AVX512F__)
    typedef double vec __attribute__((vector_size(64)));
#else
    typedef double vec __attribute__((vector_size(32)));
#endif
    enum { CHAINS = 8, LANES = sizeof(vec) / sizeof(double) };
    vec chains[CHAINS];
    for (int i = 0; i < CHAINS; i++)
        chains[i] = numerator / 3 + i + (vec){0};
    for (size_t done = 0; done < count; done += (size_t)CHAINS * LANES)
        for (int i = 0; i < CHAINS; i++)
            chains[i] = numerator / chains[i];
    double sum = 0;
    for (int i = 0; i < CHAINS * LANES; i++)
        sum += chains[i / LANES][i % LANES];
    return sum;
}
