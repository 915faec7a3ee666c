/* Fourth-order central differences, for CVODE to integrate, of two species on [0, 1]:
 *
 *   u_t = D u_xx + f(u, v),   v_t = E v_xx + g(u, v).
 *
 * A state has u and v of each node side by side, ends included. At an end, a species either keeps
 * its initial value or has no slope. The ghosts beyond it are reflections, with the first term of
 * Taylor's series that reflection gets wrong taken from the equation:
 *
 *   u(-x) = 2 u(0) - u(x) + x^2 u_xx(0),   where D u_xx = -f,          for a fixed value;
 *   u(-x) = u(x) - x^3 u_xxx(0)/3,         where D u_xxx = -f_v v_x,   for no slope. */
#include "cvode.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* As in peers.c. */
#if defined(__x86_64__) && !defined(__clang__)
__attribute__((simd("notinbranch"))) double exp(double);
#endif

enum { SPECIES = 2, GHOSTS = 2, REACH = SPECIES * GHOSTS, WIDTH = 2 * REACH + 1 };

typedef struct reaction {
    double rates[SPECIES], slopes[SPECIES][SPECIES]; /* f and g; their derivatives in u and v */
} reaction;

typedef struct model {
    double diffusivities[SPECIES];
    bool is_insulated[2][SPECIES]; /* at the left end and the right */
    void (*start)(double x, double *y);
    reaction (*react)(double u, double v);
    /* Sets the reactions' rates at `count` nodes. */
    void (*react_all)(const double *restrict y, long count, double *restrict out);
} model;

typedef struct grid {
    const model *m;
    long n;
    double *y; /* over the nodes -GHOSTS ... n + GHOSTS */
} grid;

static void set_ghosts(const grid *g, int side) {
    double *end = g->y + (side ? SPECIES * g->n : 0), h = 1 / (double)g->n;
    long in = side ? -SPECIES : SPECIES;
    reaction at = g->m->react(end[0], end[1]);
    for (int s = 0; s < SPECIES; s++) {
        const double *other = end + !s;
        double *own = end + s, per_diffusivity = 1 / g->m->diffusivities[s],
               other_slope = (4 * other[in] - 3 * other[0] - other[2 * in]) / (2 * h);
        for (int j = 1; j <= GHOSTS; j++) {
            double x = j * h;
            own[-j * in] =
                g->m->is_insulated[side][s]
                    ? own[j * in] + x * x * x * at.slopes[s][!s] * other_slope * per_diffusivity / 3
                    : 2 * own[0] - own[j * in] - x * x * at.rates[s] * per_diffusivity;
        }
    }
}

static void rates(void *context, double t, const double *state, double *restrict out) {
    (void)t;
    const grid *g = context;
    long n = g->n;
    memcpy(g->y, state, (size_t)(n + 1) * SPECIES * sizeof *state);
    set_ghosts(g, 0);
    set_ghosts(g, 1);
    g->m->react_all(state, n + 1, out);
    const double *restrict y = g->y;
    double weights[SPECIES];
    for (int s = 0; s < SPECIES; s++)
        weights[s] = g->m->diffusivities[s] * (double)(n * n) / 12;
    for (long j = 0; j <= n; j++)
        for (long s = 0, i = SPECIES * j; s < SPECIES; s++, i++)
            out[i] += weights[s] * (16 * (y[i - 2] + y[i + 2]) - (y[i - 4] + y[i + 4]) - 30 * y[i]);
    for (int side = 0; side < 2; side++)
        for (int s = 0; s < SPECIES; s++)
            if (!g->m->is_insulated[side][s])
                out[(side ? SPECIES * n : 0) + s] = 0;
}

/* Moves the ghosts' entries to the nodes that they reflect. The ghosts' small corrections are left
 * out, since Newton's method needs only an approximate Jacobian. */
static void fold_ghosts(const grid *g, int side, int s, double *rows) {
    long in = side ? -SPECIES : SPECIES;
    double *end = rows + WIDTH * ((side ? SPECIES * g->n : 0) + s) + REACH,
           *next = end + WIDTH * in;
    if (g->m->is_insulated[side][s]) {
        end[in] += end[-in];
        end[2 * in] += end[-2 * in];
        next[0] += next[-2 * in];
    } else {
        memset(end - REACH, 0, WIDTH * sizeof *end);
        next[0] -= next[-2 * in];
    }
}

static void jacobian(void *context, double t, const double *y, double scale, double *rows) {
    (void)t;
    static const double stencil[WIDTH] = {-1, 0, 16, 0, -30, 0, 16, 0, -1};
    const grid *g = context;
    for (long j = 0; j <= g->n; j++) {
        reaction at = g->m->react(y[SPECIES * j], y[SPECIES * j + 1]);
        for (int s = 0; s < SPECIES; s++) {
            double *row = rows + WIDTH * (SPECIES * j + s),
                   weight = scale * g->m->diffusivities[s] * (double)(g->n * g->n) / 12;
            for (int i = 0; i < WIDTH; i++)
                row[i] = weight * stencil[i];
            for (int of = 0; of < SPECIES; of++)
                row[REACH - s + of] += scale * at.slopes[s][of];
        }
    }
    for (int side = 0; side < 2; side++)
        for (int s = 0; s < SPECIES; s++)
            fold_ghosts(g, side, s, rows);
}

static int solve(const model *m, long intervals, double tolerance, bool tuned, const double *times,
                 size_t count, double *frames) {
    long size = SPECIES * (intervals + 1);
    double *padded = malloc((size_t)(size + 2L * REACH) * sizeof *padded);
    if (!padded)
        return -1;
    for (long j = 0; j <= intervals; j++)
        m->start((double)j / (double)intervals, frames + SPECIES * j);
    band_ode ode = {size,      REACH,    rates, jacobian, &(grid){m, intervals, padded + REACH},
                    tolerance, tolerance};
    int status = cvode_integrate(&ode, tuned, times, count, frames);
    free(padded);
    return status;
}

/* Defines cvode_NAME, which fills `frames` with the state at each of `count` times, and returns
 * CVODE's status. The loop has NAME_react inline, so it is vectorised and computes no slopes. */
#define SYSTEM(name, ...)                                                                          \
    static void name##_react_all(const double *restrict y, long count, double *restrict out) {     \
        for (long j = 0; j < count; j++) {                                                         \
            reaction at = name##_react(y[2 * j], y[2 * j + 1]);                                    \
            out[2 * j] = at.rates[0];                                                              \
            out[2 * j + 1] = at.rates[1];                                                          \
        }                                                                                          \
    }                                                                                              \
    __attribute__((visibility("default"))) int cvode_##name(long intervals, double tolerance,      \
                                                            bool tuned, const double *times,       \
                                                            size_t count, double *frames) {        \
        static const model m = {__VA_ARGS__, .start = name##_start, .react = name##_react,         \
                                .react_all = name##_react_all};                                    \
        return solve(&m, intervals, tolerance, tuned, times, count, frames);                       \
    }

static void brusselator_start(double x, double *y) {
    y[0] = 1 + sin(2 * M_PI * x);
    y[1] = 3;
}

static inline reaction brusselator_react(double u, double v) {
    return (reaction){{1 + u * u * v - 4 * u, 3 * u - u * u * v},
                      {{2 * u * v - 4, u * u}, {3 - 2 * u * v, -u * u}}};
}

SYSTEM(brusselator, .diffusivities = {0.02, 0.02})

static void pdex4_start(double x, double *y) {
    (void)x;
    y[0] = 1;
    y[1] = 0;
}

/* The exchange is e^(5.73 (u - v)) - e^(-11.46 (u - v)), which needs only one exponential. */
static inline reaction pdex4_react(double u, double v) {
    double forward = exp(5.73 * (u - v)), back = 1 / (forward * forward),
           slope = 5.73 * forward + 11.46 * back;
    return (reaction){{back - forward, forward - back}, {{-slope, slope}, {slope, -slope}}};
}

SYSTEM(pdex4, .diffusivities = {0.024, 0.17}, .is_insulated = {{true, false}, {false, true}})

static void gray_scott_start(double x, double *y) {
    double pulse = pow(sin(M_PI * x), 100);
    y[0] = 1 - 0.5 * pulse;
    y[1] = 0.25 * pulse;
}

static inline reaction gray_scott_react(double u, double v) {
    const double A = 0.01, B = 0.053;
    return (reaction){{A * (1 - u) - u * v * v, u * v * v - B * v},
                      {{-A - v * v, -2 * u * v}, {v * v, 2 * u * v - B}}};
}

SYSTEM(gray_scott, .diffusivities = {1e-4, 1e-6})
