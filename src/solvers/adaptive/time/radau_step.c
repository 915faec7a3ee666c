/* Simplified Newton iteration and error estimate after Hairer and Wanner, Solving Ordinary
 * Differential Equations II, section IV.8. The Jacobian is taken in the middle of the predicted
 * step, which suits a moving front better than its start. */
#include "solvers/adaptive/time/radau_step.h"

#include "base/numeric.h"
#include "solvers/adaptive/time/instability.h"

#include <string.h>

/* Newton's method gives up after MOST_ITERATIONS; more would rescue some steps, and waste more
 * on the rest. Factors are reused at most OLDEST_FACTORS times; more saves factoring, but slows
 * convergence. */
enum { MOST_ITERATIONS = 14, MIDDLE_STAGE = 2, OLDEST_FACTORS = 5 };
/* The share of the allowed error that Newton's method may leave. Lowering it costs iterations;
 * raising it adds error that the estimate does not see. */
static const double NEWTON_SHARE = 0.1;
/* On a linear problem, once Newton's method has contracted by EXACT_CONTRACTION, the next step
 * may stop after one iteration. On others, a past contraction says too little of the next. Steps
 * within the share SAME_STEP of each other may share factors. Raising either saves work, but
 * trusts a less exact solve. */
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

void step_dense_output(mesh *m, double share) {
    double weights[1][STAGES];
    weigh_stages(share, weights[0]);
    memcpy(m->state, m->u, m->nodes * sizeof(double));
    m->kernels->combine((const double(*)[STAGES])weights, 1, 1, true, m->z, &m->state, m->nodes);
}

/* The extrapolated polynomial is used if it departs from the straight line by at most this share
 * of the line's change. More risks wild guesses; less costs iterations on smooth problems. */
static const double MOST_CURVING = 0.5;

/* Makes Newton's first guess by extrapolating the last step's polynomial; `ratio` is the new dt
 * over the old. That magnifies errors a thousandfold, so a straight line is used instead if the
 * polynomial strays far from it, or if the problem has kinks. */
static void predict(mesh *m, double ratio) {
    /* Newton's method does not correct the unused lanes, so extrapolation would make them grow. */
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
    if (curved <= MOST_CURVING * straight && !m->model->is_nonsmooth)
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
        if (closure_is_algebraic(plan->closures[i % 2]))
            m->work[i / 2][mesh_end(m, (int)(i % 2))] = conditions[i % 2][i / 2];
}

/* One simplified Newton iteration. Leaves each element's largest correction in m->change, and u
 * at the step's end in m->state. */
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

/* A correction this many times below NEWTON_SHARE ends the iteration, whatever the contraction.
 * Lowering it saves iterations, but trusts slow convergence. */
static const double NEGLIGIBLE_DIVISOR = 10;

/* Corrections have stalled if each is over STALLED_RATIO of the last. That is accepted within
 * the allowed error, or within ROUNDING_LEVEL of u; less would reject steps for noise. Growth by
 * DIVERGING_RATIO is failure; less would abandon iterations that recover. */
static const double STALLED_RATIO = 0.5, ROUNDING_LEVEL = 1e-13, DIVERGING_RATIO = 10;

/* Iterates until convergence, or returns false. The contraction in `out` is the expected one on
 * entry, and the measured one on return. `predictor_error` is set to the norm of the first
 * correction. */
static bool converge(mesh *m, error_weights *weights, const step_plan *plan, step_outcome *out,
                     double *predictor_error) {
    double previous = NAN, earlier = NAN, size = weights->size;
    for (out->iterations = 1;; out->iterations++) {
        iterate(m, plan);
        if (out->iterations <= 2) {
            weights->size = size;
            error_weights_update(m, weights, m->state);
        }
        double change = error_norm_of_newton(m, weights, m->change), ratio = change / previous;
        if (out->iterations == 1)
            *predictor_error = change;
        else
            out->memory.contraction = ratio;
        if (change <= NEWTON_SHARE / NEGLIGIBLE_DIVISOR ||
            (out->memory.contraction < 1 &&
             change * out->memory.contraction / (1 - out->memory.contraction) <= NEWTON_SHARE))
            return true;
        /* At the tightest accuracies the changes stop falling, at the level of rounding. */
        if (ratio > STALLED_RATIO && change <= larger(1, ROUNDING_LEVEL / weights->accuracy))
            return true;
        /* The first changes need not fall steadily, so the trend is taken over two. */
        double trend = sqrt(change / earlier);
        if (!isfinite(change) || out->iterations == MOST_ITERATIONS || ratio > DIVERGING_RATIO ||
            (out->iterations > 2 &&
             change * portable_pow(trend, MOST_ITERATIONS - out->iterations) > 1))
            return false;
        earlier = previous;
        previous = change;
    }
}

/* The embedded error estimate, of order 5. The collocation polynomial meets the equation at the
 * stages; its defect at the start is filtered by (shift M - dt J)^-1 to damp stiff components. */
static double estimate_error(mesh *m, const step_plan *plan, bool filter_twice, double slack) {
    double *defect = m->work[0], error = INFINITY;
    system_rates(m, plan, m->u, 0, defect);
    subtract_slopes(m, plan, &radau.start_slope, 1);
    for (int pass = 0; pass <= filter_twice && error > 1; pass++) {
        for (size_t i = 0; i < m->nodes; i++)
            defect[i] *= pass == 0 ? plan->dt : radau.shifts[0][0];
        system_clear_conditions(m, plan, defect);
        system_solve(m, 0, defect, NULL);
        error = error_norm_at_nodes(m, defect) / slack;
    }
    return error;
}

/* Estimates the error of the dense output from that of the predictor. With K = dt^6 u^(6)/720, a
 * step's polynomial is within K/INTERPOLATION_DIVISOR of u, and extrapolating the last one is
 * out by K times the product below. Unlike the defect, that error is not damped where the
 * problem is stiff. */
static double estimate_inner_error(double predictor_error, double ratio) {
    double product = (1 + ratio) / ratio;
    for (size_t i = 0; i < STAGES; i++)
        product *= (1 + ratio - radau.c[i]) / ratio;
    return predictor_error / product / INTERPOLATION_DIVISOR;
}

/* The factor by which Newton's contraction worsens if the factors are reused once more. */
static double contraction_growth(const mesh *m) {
    return (2.0 * m->factors_age + 3) / (2 * m->factors_age + 1);
}

/* A safety factor on the predicted contraction. More refactors more often; less risks extra
 * iterations. */
static const double REUSE_MARGIN = 1.5;

/* Whether reusing the factors in the next step would take no more iterations. They are never
 * reused if an end's closure could change. */
static bool can_reuse_factors(const mesh *m, const step_outcome *outcome, double predictor_error) {
    const end_condition *ends = m->model->problem->ends;
    for (int i = 0; i < outcome->iterations; i++)
        predictor_error *= REUSE_MARGIN * contraction_growth(m) * outcome->memory.contraction;
    return predictor_error <= NEWTON_SHARE && m->factors_age < OLDEST_FACTORS && !m->moving &&
           !m->model->is_nonsmooth && m->model->diffuses && ends[BG_LEFT].kind != END_OUTFLOW &&
           ends[BG_RIGHT].kind != END_OUTFLOW;
}

static void prepare_factors(mesh *m, step_plan *plan, step_memory last) {
    if (last.dt > 0 && last.can_reuse_factors && fabs(m->factored_dt / plan->dt - 1) < SAME_STEP) {
        memcpy(plan->closures, last.closures, sizeof plan->closures);
        m->factors_age++;
        return;
    }
    add(m, m->u, m->trial[MIDDLE_STAGE], m->state);
    system_linearise(m, plan, m->state, 1 + MIDDLE_STAGE);
    m->factored_dt = plan->dt;
    m->factors_age = 0;
}

/* The error inside a step is taken to be at least the estimate at its end over this. Raising it
 * lets more steps pass outputs, with less accurate frames. */
static const double INNER_ERROR_DIVISOR = 3;

step_outcome step_take(mesh *m, error_weights *weights, step_plan *plan, step_memory last,
                       bool filter_twice) {
    double ratio = plan->dt / last.dt, predictor_error = NAN;
    if (last.dt > 0)
        predict(m, ratio);
    for (size_t i = 0; last.dt == 0 && i < STAGES; i++)
        memset(m->trial[i], 0, m->nodes * sizeof(double));
    prepare_factors(m, plan, last);
    if (m->factors_age == 0 && instability_would_be_damped(m, plan))
        return (step_outcome){.converged = false};
    bool exact =
        m->model->linear && !m->moving && last.dt > 0 && last.contraction <= EXACT_CONTRACTION;
    step_outcome outcome = {
        .memory = {.dt = plan->dt, .contraction = exact ? EXACT_CONTRACTION : 1}};
    memcpy(outcome.memory.closures, plan->closures, sizeof plan->closures);
    outcome.converged = converge(m, weights, plan, &outcome, &predictor_error);
    if (outcome.converged)
        outcome.error = estimate_error(m, plan, filter_twice, weights->time_slack);
    outcome.converged = outcome.converged && isfinite(outcome.error);
    outcome.inner_error = last.dt > 0
                              ? larger(estimate_inner_error(predictor_error, ratio),
                                       outcome.error * weights->time_slack / INNER_ERROR_DIVISOR)
                              : INFINITY;
    outcome.memory.can_reuse_factors = can_reuse_factors(m, &outcome, predictor_error);
    return outcome;
}

history_step step_means(mesh *m, const step_plan *plan, double t) {
    history_step step = {t, {0, 0}, {INFINITY, INFINITY}, {-INFINITY, -INFINITY}};
    double *firsts = m->work[0], *squares = m->work[1];
    for (size_t time_point = 0; time_point < TIME_POINTS; time_point++) {
        double elapsed = time_point ? radau.c[time_point - 1] * plan->dt : 0, sums[MEANS] = {0, 0};
        m->kernels->integrate(&m->system, m->u, time_point ? m->trial[time_point - 1] : NULL,
                              firsts, squares);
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
