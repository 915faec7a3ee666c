/* Simplified Newton iteration and error estimate after Hairer and Wanner, Solving Ordinary
 * Differential Equations II, section IV.8. The Jacobian is taken in the middle of the predicted
 * step, which suits a moving front better than its start. */
#include "solvers/adaptive/time/radau_step.h"

#include "base/numeric.h"
#include "solvers/adaptive/time/instability.h"

#include <string.h>

enum { MOST_ITERATIONS = 14, MIDDLE_STAGE = 2, OLDEST_FACTORS = 5 };
/* The share of the allowed error that may be left in Newton's iteration. */
static const double NEWTON_SHARE = 0.1;
/* On a linear problem, once Newton's method has contracted by this much, one iteration is trusted
 * to. Elsewhere a past contraction says too little of the next. */
static const double EXACT_CONTRACTION = 1e-7, SAME_STEP = 1e-9;

static void add(const mesh *m, const double *a, const double *b, double *sum) {
    m->kernels->add(a, b, sum, m->nodes);
}

/* The weights of z in the step's polynomial at a share `s` of the step, less its value at the end.
 */
static void weigh_stages(double s, double weights[STAGES]) {
    for (size_t j = 0; j < STAGES; j++) {
        double above = s, below = radau.c[j];
        for (size_t k = 0; k < STAGES; k++) {
            above *= k == j ? 1 : s - radau.c[k];
            below *= k == j ? 1 : radau.c[j] - radau.c[k];
        }
        weights[j] = above / below - (j + 1 == STAGES);
    }
}

void step_look_back(mesh *m, double share) {
    double weights[1][STAGES];
    weigh_stages(share, weights[0]);
    memcpy(m->state, m->u, m->nodes * sizeof(double));
    m->kernels->combine((const double(*)[STAGES])weights, 1, 1, true, m->z, &m->state, m->nodes);
}

/* Continues the last step's polynomial. That magnifies its errors a thousandfold, so where it
 * strays far from a straight line, or the problem has kinks, the line is the better guess. */
static void predict(mesh *m, double ratio) {
    /* Nothing corrects the spare lanes, so they must not be continued. */
    for (size_t e = m->count; e % LANES; e++)
        for (size_t k = 0; k < STAGES; k++)
            for (size_t i = 0; i < m->basis.n; i++)
                m->z[k][mesh_node(m, e, i)] = 0;
    double weights[STAGES][STAGES];
    for (size_t i = 0; i < STAGES; i++)
        weigh_stages(1 + ratio * radau.c[i], weights[i]);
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

/* Leaves each element's largest change in `change`, and the step's end in `state`. */
static void iterate(mesh *m, const step_plan *plan) {
    for (size_t i = 0; i < STAGES; i++) {
        add(m, m->u, m->trial[i], m->state);
        system_rates(m, plan, m->state, 1 + i, m->work[i]);
    }
    subtract_slopes(m, plan, radau.slope, STAGES);
    system_solve_stages(m, plan->dt);
    m->kernels->correct(&m->system, m->modes, m->trial, m->change);
    add(m, m->u, m->trial[STAGES - 1], m->state);
}

/* Starts from the contraction that is expected, and leaves the one that it measures. Sets how far
 * the first guess was out. */
static bool converge(mesh *m, control *c, const step_plan *plan, step_outcome *out, double *miss) {
    double previous = NAN, earlier = NAN, size = c->size;
    for (out->iterations = 1;; out->iterations++) {
        iterate(m, plan);
        if (out->iterations <= 2) {
            c->size = size;
            control_allow(m, c, m->state);
        }
        double change = control_judge_newton(m, c, m->change), ratio = change / previous;
        if (out->iterations == 1)
            *miss = change;
        else
            out->guide.contraction = ratio;
        if (change <= NEWTON_SHARE / 10 ||
            (out->guide.contraction < 1 &&
             change * out->guide.contraction / (1 - out->guide.contraction) <= NEWTON_SHARE))
            return true;
        /* At the tightest accuracies the changes stop falling, at the level of rounding. */
        if (ratio > 0.5 && change <= larger(1, 1e-13 / c->accuracy))
            return true;
        /* The first changes need not fall steadily, so the trend is taken over two. */
        double trend = sqrt(change / earlier);
        if (!isfinite(change) || out->iterations == MOST_ITERATIONS || ratio > 10 ||
            (out->iterations > 2 &&
             change * portable_pow(trend, MOST_ITERATIONS - out->iterations) > 1))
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
        system_clear_conditions(m, plan, defect);
        system_solve(m, 0, defect, NULL);
        error = control_measure(m, defect) / slack;
    }
    return error;
}

/* With K = dt^6 u^(6)/720, a step's polynomial is within K/500 of u, and continuing one misses by K
 * times the product below. Unlike the defect, that miss is not damped where the problem is stiff.
 */
static double estimate_inner_error(double miss, double ratio) {
    double product = (1 + ratio) / ratio;
    for (size_t i = 0; i < STAGES; i++)
        product *= (1 + ratio - radau.c[i]) / ratio;
    return miss / product / 500;
}

/* How much Newton's contraction worsens when the factors serve once more. */
static double ageing(const mesh *m) {
    return (2.0 * m->factors_age + 3) / (2 * m->factors_age + 1);
}

/* Whether older factors would take no more iterations. The ends' roles must not be able to change.
 */
static bool factors_will_last(const mesh *m, const step_outcome *outcome, double miss) {
    const end_condition *ends = m->model->problem->ends;
    for (int i = 0; i < outcome->iterations; i++)
        miss *= 1.5 * ageing(m) * outcome->guide.contraction;
    return miss <= NEWTON_SHARE && m->factors_age < OLDEST_FACTORS && !m->moving &&
           !m->model->rough && m->model->diffuses && ends[BG_LEFT].kind != END_OUTFLOW &&
           ends[BG_RIGHT].kind != END_OUTFLOW;
}

static void prepare_factors(mesh *m, step_plan *plan, step_guide last) {
    if (last.dt > 0 && last.factors_last && fabs(m->factored_dt / plan->dt - 1) < SAME_STEP) {
        memcpy(plan->roles, last.roles, sizeof plan->roles);
        m->factors_age++;
        return;
    }
    add(m, m->u, m->trial[MIDDLE_STAGE], m->state);
    system_linearise(m, plan, m->state, 1 + MIDDLE_STAGE);
    m->factored_dt = plan->dt;
    m->factors_age = 0;
}

step_outcome step_take(mesh *m, control *c, step_plan *plan, step_guide last, bool forgiving) {
    double ratio = plan->dt / last.dt, miss = NAN;
    if (last.dt > 0)
        predict(m, ratio);
    for (size_t i = 0; last.dt == 0 && i < STAGES; i++)
        memset(m->trial[i], 0, m->nodes * sizeof(double));
    prepare_factors(m, plan, last);
    if (m->factors_age == 0 && instability_is_outrun(m, plan))
        return (step_outcome){.converged = false};
    bool exact =
        m->model->linear && !m->moving && last.dt > 0 && last.contraction <= EXACT_CONTRACTION;
    step_outcome outcome = {
        .guide = {.dt = plan->dt, .contraction = exact ? EXACT_CONTRACTION : 1}};
    memcpy(outcome.guide.roles, plan->roles, sizeof plan->roles);
    outcome.converged = converge(m, c, plan, &outcome, &miss);
    if (outcome.converged)
        outcome.error = estimate_error(m, plan, forgiving, c->time_slack);
    outcome.converged = outcome.converged && isfinite(outcome.error);
    outcome.inner_error =
        last.dt > 0 ? larger(estimate_inner_error(miss, ratio), outcome.error * c->time_slack / 3)
                    : INFINITY;
    outcome.guide.factors_last = factors_will_last(m, &outcome, miss);
    return outcome;
}

history_step step_describe(mesh *m, const step_plan *plan, double t) {
    history_step step = {t, {0, 0}, {INFINITY, INFINITY}, {-INFINITY, -INFINITY}};
    double *firsts = m->work[0], *squares = m->work[1];
    for (size_t moment = 0; moment < MOMENTS; moment++) {
        double elapsed = moment ? radau.c[moment - 1] * plan->dt : 0, sums[MEANS] = {0, 0};
        m->kernels->integrate(&m->system, m->u, moment ? m->trial[moment - 1] : NULL, firsts,
                              squares);
        for (size_t e = 0; e < m->count; e++) {
            const edge *ends = &m->edges[e];
            double width = ends[1].x - ends[0].x + elapsed * (ends[1].velocity - ends[0].velocity);
            sums[0] += width / 2 * firsts[e];
            sums[1] += width / 2 * squares[e];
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
