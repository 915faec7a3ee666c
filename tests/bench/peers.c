/* The obvious C loops, built with -O3 -march=native and the compiler's default contraction. Each
 * leaves its last state in `u`, on [0, 1]. */
#include <math.h>
#include <stddef.h>
#include <stdlib.h>
#include <string.h>

#pragma GCC visibility push(default)

/* The travelling wave height/(1 + exp(-2 k (x - c t))). */
typedef struct wave {
    double height, k, c;
} wave;

static double wave_at(wave w, double x, double t) {
    return w.height / (1 + exp(-2 * w.k * (x - w.c * t)));
}

#define MARCH(w, UPDATE)                                                                           \
    double *old = malloc((n + 1) * sizeof *old), *next = malloc((n + 1) * sizeof *next);           \
    for (size_t j = 0; old && j <= n; j++)                                                         \
        old[j] = wave_at(w, (double)j * h, 0);                                                     \
    for (size_t step = 1; old && next && step <= steps; step++) {                                  \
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
    if (old)                                                                                       \
        memcpy(last, old, (n + 1) * sizeof *old);                                                  \
    free(old);                                                                                     \
    free(next)

void plain_nsfd1(size_t n, size_t steps, double k, double alpha, double beta, double gamma,
                 double *last) {
    double h = 1 / (double)n, rho = sqrt(alpha * alpha + 8 * beta);
    double phi = expm1(beta * k) / beta, psi = expm1(beta * h) / beta, R = phi / (psi * psi),
           r = alpha * phi / psi, b = beta * phi;
    wave w = {gamma, gamma * (rho - alpha) / 8,
              (alpha * gamma + (2 - gamma) * (alpha + rho) / 2) / 2};
    MARCH(w, ((1 - 2 * R) * u + R * (m + p) + b * 2 * (1 + gamma) * u * u) /
                 (1 + r * (u - m) + b * (gamma + (1 + gamma) * u + u * u)));
}

/* For u_t + u u_x = u_xx + u (1 - u). */
#define RATE (per_h2 * (p - 2 * u + m) - u * per_2h * (p - m) + u * (1 - u))
static const wave fisher_wave = {1, -0.25, 2.5};

void plain_ftcs(size_t n, size_t steps, double k, double *last) {
    double h = 1 / (double)n, per_h2 = 1 / (h * h), per_2h = 0.5 / h;
    MARCH(fisher_wave, u + k * RATE);
}

void plain_eefdm(size_t n, size_t steps, double k, double *last) {
    double h = 1 / (double)n, per_h2 = 1 / (h * h), per_2h = 0.5 / h;
    MARCH(fisher_wave, u * exp(k * RATE / u));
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
