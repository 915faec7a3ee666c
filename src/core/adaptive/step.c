/* Simplified Newton iteration and error estimate after Hairer and Wanner, Solving Ordinary
 * Differential Equations II, section IV.8. The Jacobian is taken in the middle of the predicted
 * step, which suits a moving front better than its start. */
#include "core/adaptive/step.h"

#include "base/numeric.h"

#include <string.h>

enum { MOST_ITERATIONS = 14, MIDDLE_STAGE = 2 };
/* The share of the allowed error that may be left in Newton's iteration. */
static const double NEWTON_SHARE = 0.1;

static void add(const mesh *m, const double *restrict a, const double *restrict b,
                double *restrict sum) {
    for (size_t i = 0; i < m->nodes; i++)
        sum[i] = a[i] + b[i];
}

/* Continues the last step's polynomial. That magnifies its errors a thousandfold, so where it
 * strays far from a straight line, or the problem has kinks, the line is the better guess. */
static void predict(mesh *m, double ratio) {
    /* Nothing corrects the spare lanes, so they must not be continued. */
    for (size_t e = m->count; e % LANES; e++)
        for (size_t k = 0; k < STAGES * m->basis.n; k++)
            m->z[k % STAGES][mesh_node(m, e, k / STAGES)] = 0;
    double weights[STAGES][STAGES];
    for (size_t i = 0; i < STAGES; i++) {
        double s = 1 + ratio * radau.c[i];
        for (size_t j = 0; j < STAGES; j++) {
            double above = s, below = radau.c[j];
            for (size_t k = 0; k < STAGES; k++) {
                above *= k == j ? 1 : s - radau.c[k];
                below *= k == j ? 1 : radau.c[j] - radau.c[k];
            }
            weights[i][j] = above / below - (j + 1 == STAGES);
        }
    }
    m->kernels->combine((const double(*)[STAGES])weights, STAGES, 1, false, m->z, m->trial,
                        m->nodes);

    const double *last = m->z[STAGES - 1], *far = m->trial[STAGES - 1];
    double straight = 0, curved = 0;
    for (size_t k = 0; k < m->nodes; k++) {
        straight += fabs(ratio * last[k]);
        curved += fabs(far[k] - ratio * last[k]);
    }
    if (curved <= 0.5 * straight && !m->model->rough)
        return;
    for (size_t i = 0; i < STAGES; i++)
        for (size_t k = 0; k < m->nodes; k++)
            m->trial[i][k] = ratio * radau.c[i] * last[k];
}

/* work[i] -= M slopes[i] . trial/dt, for each of `rows`. */
static void subtract_slopes(mesh *m, const step_plan *plan, const double (*slopes)[STAGES],
                            size_t rows) {
    double conditions[2][STAGES];
    for (size_t i = 0; i < 2 * rows; i++)
        conditions[i % 2][i / 2] = m->work[i / 2][mesh_end(m, (int)(i % 2))];
    m->kernels->combine(slopes, rows, -1 / plan->dt, true, m->trial, m->work, m->nodes);
    for (size_t i = 0; i < 2 * rows; i++)
        if (role_is_algebraic(plan->roles[i % 2]))
            m->work[i / 2][mesh_end(m, (int)(i % 2))] = conditions[i % 2][i / 2];
}

/* Leaves the change in `work`, and the step's end in `state`. */
static void iterate(mesh *m, const step_plan *plan) {
    for (size_t i = 0; i < STAGES; i++) {
        add(m, m->u, m->trial[i], m->state);
        system_rates(m, plan, m->state, 1 + i, m->work[i]);
    }
    subtract_slopes(m, plan, radau.slope, STAGES);
    m->kernels->combine(radau.to_modes, STAGES, plan->dt, false, m->work, m->work, m->nodes);
    system_solve(m, 0, m->work[0], NULL);
    system_solve(m, 1, m->work[1], m->work[2]);
    system_solve(m, 2, m->work[3], m->work[4]);
    m->kernels->combine(radau.from_modes, STAGES, 1, false, m->work, m->work, m->nodes);
    for (size_t i = 0; i < STAGES; i++)
        for (size_t k = 0; k < m->nodes; k++)
            m->trial[i][k] += m->work[i][k];
    add(m, m->u, m->trial[STAGES - 1], m->state);
}

static bool converge(mesh *m, control *c, const step_plan *plan, int *iterations) {
    double previous = NAN, earlier = NAN, size = c->size;
    for (*iterations = 1;; ++*iterations) {
        iterate(m, plan);
        if (*iterations <= 2) {
            c->size = size;
            control_allow(m, c, m->state);
        }
        double change = control_measure(m, m->work, STAGES), ratio = change / previous;
        if (change <= NEWTON_SHARE / 10 ||
            (ratio < 1 && change * ratio / (1 - ratio) <= NEWTON_SHARE))
            return true;
        /* At the tightest accuracies the changes stop falling, at the level of rounding. */
        if (ratio > 0.5 && change <= larger(1, 1e-13 / c->accuracy))
            return true;
        /* The first changes need not fall steadily, so the trend is taken over two. */
        double trend = sqrt(change / earlier);
        if (!isfinite(change) || *iterations == MOST_ITERATIONS || ratio > 10 ||
            change * portable_pow(trend, MOST_ITERATIONS - *iterations) > 1)
            return false;
        earlier = previous;
        previous = change;
    }
}

/* The polynomial meets the equation at the stages; what it misses by at the start, passed
 * through a backward step, estimates the error as if the method were of order 5. */
static double estimate_error(mesh *m, const step_plan *plan, bool forgiving, double slack) {
    double *defect = m->work[0], error = INFINITY;
    system_rates(m, plan, m->u, 0, defect);
    subtract_slopes(m, plan, &radau.start_slope, 1);
    for (int pass = 0; pass <= forgiving && error > 1; pass++) {
        for (size_t i = 0; i < m->nodes; i++)
            defect[i] *= pass == 0 ? plan->dt : radau.shifts[0][0];
        for (int side = 0; side < 2; side++)
            if (role_is_algebraic(plan->roles[side]))
                defect[mesh_end(m, side)] = 0;
        system_solve(m, 0, defect, NULL);
        error = control_measure(m, &defect, 1) / slack;
    }
    return error;
}

step_outcome step_take(mesh *m, control *c, step_plan *plan, double last_dt, bool forgiving) {
    if (last_dt > 0)
        predict(m, plan->dt / last_dt);
    for (size_t i = 0; last_dt == 0 && i < STAGES; i++)
        memset(m->trial[i], 0, m->nodes * sizeof(double));
    add(m, m->u, m->trial[MIDDLE_STAGE], m->state);
    system_linearise(m, plan, m->state, 1 + MIDDLE_STAGE);
    step_outcome outcome = {0};
    outcome.converged = converge(m, c, plan, &outcome.iterations);
    if (outcome.converged)
        outcome.error = estimate_error(m, plan, forgiving, c->time_slack);
    outcome.converged = outcome.converged && isfinite(outcome.error);
    return outcome;
}

history_step step_describe(const mesh *m, const step_plan *plan, double t) {
    history_step step = {t, {0, 0}, {INFINITY, INFINITY}, {-INFINITY, -INFINITY}};
    for (size_t moment = 0; moment < MOMENTS; moment++) {
        double elapsed = moment ? radau.c[moment - 1] * plan->dt : 0, sums[MEANS] = {0, 0};
        for (size_t e = 0; e < m->count; e++) {
            const edge *ends = &m->edges[e];
            double width = ends[1].x - ends[0].x + elapsed * (ends[1].velocity - ends[0].velocity);
            for (size_t i = 0, node = mesh_node(m, e, 0); i < m->basis.n; i++, node += LANES) {
                double u = m->u[node] + (moment ? m->trial[moment - 1][node] : 0),
                       weight = m->basis.weights[i] * width / 2;
                sums[0] += weight * u;
                sums[1] += weight * u * u;
            }
        }
        for (size_t k = 0; k < MEANS; k++) {
            double mean = sums[k] / problem_length(m->model->problem);
            step.last[k] = k == 0 ? mean : sqrt(mean);
            step.least[k] = smaller(step.least[k], step.last[k]);
            step.greatest[k] = larger(step.greatest[k], step.last[k]);
        }
    }
    return step;
}
