/* Fourth-order central differences, for CVODE to integrate, of
 *
 *   u_t + alpha u u_x = nu u_xx + u (1 - u)(linear + cubic u).
 *
 * The nodes at and beyond the ends come from the wave height/(1 + exp(-2 k (x - x0 - c t)))^power,
 * or, if the height is 0, from odd reflection of u = -sin(pi x). */
#include "cvode.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

typedef struct setting {
    double alpha, nu, linear, cubic, height, k, x0, c, power, left, right, t_end, intervals,
        tolerance;
} setting;

typedef struct grid {
    setting s;
    long n;
    double h, *u; /* over the nodes -1 ... n + 1 */
} grid;

static double given(const grid *g, long j, double t) {
    double x = g->s.left + (double)j * g->h;
    if (g->s.height == 0)
        return -sin(M_PI * x);
    double front = 1 / (1 + exp(-2 * g->s.k * (x - g->s.x0 - g->s.c * t)));
    return g->s.height * (g->s.power == 2 ? front * front : front);
}

static void fill(grid *g, const double *inner, double t) {
    double *u = g->u;
    long n = g->n;
    memcpy(u + 1, inner, (size_t)(n - 1) * sizeof *u);
    int odd = g->s.height == 0;
    u[0] = odd ? 0 : given(g, 0, t);
    u[n] = odd ? 0 : given(g, n, t);
    u[-1] = odd ? -u[1] : given(g, -1, t);
    u[n + 1] = odd ? -u[n - 1] : given(g, n + 1, t);
}

static void rates(void *context, double t, const double *state, double *restrict out) {
    grid *g = context;
    fill(g, state, t);
    const double *restrict u = g->u;
    double advection = g->s.alpha / (12 * g->h), diffusion = g->s.nu / (12 * g->h * g->h),
           linear = g->s.linear, cubic = g->s.cubic;
    for (long j = 1; j < g->n; j++)
        out[j - 1] = diffusion * (16 * (u[j - 1] + u[j + 1]) - (u[j - 2] + u[j + 2]) - 30 * u[j]) -
                     advection * u[j] * (8 * (u[j + 1] - u[j - 1]) - (u[j + 2] - u[j - 2])) +
                     u[j] * (1 - u[j]) * (linear + cubic * u[j]);
}

static void jacobian(void *context, double t, const double *state, double scale, double *rows) {
    grid *g = context;
    fill(g, state, t);
    const double *u = g->u;
    double advection = scale * g->s.alpha / (12 * g->h),
           diffusion = scale * g->s.nu / (12 * g->h * g->h), linear = scale * g->s.linear,
           cubic = scale * g->s.cubic;
    for (long j = 1; j < g->n; j++) {
        double *row = rows + 5 * (j - 1) + 2, carried = advection * u[j];
        row[-2] = -diffusion - carried;
        row[-1] = 16 * diffusion + 8 * carried;
        row[0] = -30 * diffusion - advection * (8 * (u[j + 1] - u[j - 1]) - (u[j + 2] - u[j - 2])) +
                 linear * (1 - 2 * u[j]) + cubic * u[j] * (2 - 3 * u[j]);
        row[1] = 16 * diffusion - 8 * carried;
        row[2] = -diffusion + carried;
    }
    /* A reflected node is minus the first or last unknown. */
    if (g->s.height == 0) {
        double *last = rows + 5 * (g->n - 2) + 2;
        rows[2] -= rows[0];
        last[0] -= last[2];
    }
}

#pragma GCC visibility push(default)

/* Leaves the nodes' values at t_end in `last`, which has room for one more on each side. Returns
 * CVODE's status. */
int cvode_front(const setting *s, bool tuned, double *last) {
    grid g = {*s, (long)s->intervals, (s->right - s->left) / s->intervals, NULL};
    g.u = last + 1;
    double *state = malloc((size_t)(g.n - 1) * sizeof *state);
    if (!state)
        return -1;
    for (long j = 1; j < g.n; j++)
        state[j - 1] = given(&g, j, 0);
    /* A pulled front needs relative accuracy in its tail. */
    band_ode ode = {
        g.n - 1, 2, rates, jacobian, &g, s->tolerance, s->power == 2 ? 1e-30 : s->tolerance};
    int status = cvode_integrate(&ode, tuned, &s->t_end, 1, state);
    fill(&g, state, s->t_end);
    free(state);
    return status;
}
