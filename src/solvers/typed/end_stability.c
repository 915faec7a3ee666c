#include "solvers/typed/end_stability.h"

#include "base/numeric.h"

#include <string.h>

enum { DISTURBED_NODES = 8 };

/* The size of the disturbance as a share of u, and the growth that counts as an instability. */
static const double DISTURBANCE = 1e-8, UNSTABLE_GROWTH = 1e3;
/* Second differences below these shares of the disturbance and of u do not count. A condition that
 * feeds the solution makes a smooth disturbance grow too. */
static const double SMOOTH_SHARE = 0.05, ROUNDING_SHARE = 1e-12;
/* The copy doubles the cost of a step, so it takes this many steps, or node-steps if that is more.
 * An instability too slow to show by then is missed. */
static const double STEPS = 2000, NODE_STEPS = 2e7;

void disturbed_copy_init(disturbed_copy *out, march *m, stepper *formula,
                         const difference_scheme *s) {
    *out = (disturbed_copy){.u = march_new_state(m),
                            .next = march_new_state(m),
                            .most_steps = (uint64_t)larger(STEPS, NODE_STEPS / (double)m->count)};
    levels_init(&out->own, m, formula, s);
}

/* The sum of the second differences of b - a, or 0 if they do not count. */
static double roughness(const march *m, const double *a, const double *b) {
    double sum = 0, threshold = 0;
    for (size_t j = 1; j < m->problem->intervals; j++) {
        sum += fabs((b[j - 1] - a[j - 1]) - 2 * (b[j] - a[j]) + (b[j + 1] - a[j + 1]));
        threshold += SMOOTH_SHARE * fabs(b[j] - a[j]) + ROUNDING_SHARE * fabs(a[j]);
    }
    return sum > threshold ? sum : 0;
}

static void disturb(disturbed_copy *copy, const double *u) {
    const march *m = copy->own.m;
    double size = larger(-m->run->seen.least_u, m->run->seen.greatest_u);
    memcpy(copy->u, u, (m->problem->intervals + 1) * sizeof *u);
    for (size_t i = 0; i < m->count; i++)
        if (i < DISTURBED_NODES || i + DISTURBED_NODES >= m->count)
            copy->u[m->first + i] +=
                DISTURBANCE * (size > 0 ? size : 1) * (scattered(i * i, 0) - 0.5);
    copy->first_roughness = roughness(m, u, copy->u);
}

/* It takes the given ends, and a second starting level, from the solution. */
static bool advance(disturbed_copy *copy, const double *next, double t) {
    double *old = copy->u;
    copy->u = memcpy(copy->next, next, (copy->own.m->problem->intervals + 1) * sizeof *next);
    copy->next = old;
    return levels_enter(&copy->own, copy->n, old, t) &&
           ((copy->n == 0 && copy->own.spare) || levels_step(&copy->own, old, copy->u, t));
}

void disturbed_copy_follow(disturbed_copy *copy, const double *old, const double *next, double t) {
    const march *m = copy->own.m;
    /* The time loop goes back over a batch of steps that has failed. */
    if (copy->n >= copy->most_steps || round(t / m->problem->k) != (double)copy->n)
        return;
    if (copy->n == 0)
        disturb(copy, old);
    if (copy->first_roughness == 0 || !advance(copy, next, t)) {
        copy->most_steps = 0;
        return;
    }
    copy->n++;
    double growth = roughness(m, next, copy->u) / copy->first_roughness;
    if (growth > UNSTABLE_GROWTH && growth > UNSTABLE_GROWTH * portable_exp(m->run->seen.rate * t))
        report_warn(
            &m->run->result->report, WARN_UNSTABLE_STEP,
            "'%s' passes von Neumann's test, but a disturbance at the ends grew %.3g times "
            "in %.0f steps; try a smaller dt, other boundary conditions or a narrower formula",
            m->problem->scheme->name, growth, (double)copy->n);
}
