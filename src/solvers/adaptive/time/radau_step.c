/* Simplified Newton iteration and error estimate after Hairer and Wanner, Solving Ordinary
 * Differential Equations II, section IV.8. The Jacobian is taken in the middle of the predicted
 * step, which suits a moving front better than its start. */
#include "solvers/adaptive/time/radau_step.h"

#include "base/numeric.h"
#include "solvers/adaptive/space/driven_size.h"
#include "solvers/adaptive/time/instability.h"

#include <float.h>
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

/* The weights of z in the step's polynomial at a share `s` of the step, less its value at
 * the end. */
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
    memcpy(m->state, m->u, m->length * sizeof(double));
    m->kernels->combine((const double(*)[STAGES])weights, 1, 1, true, m->z, &m->state,
                        mesh_whole_state(m));
}

/* The slope of the step's polynomial is itself a polynomial through the slopes at the stages. */
void step_dense_rates(mesh *m, double share, double dt, double *rates) {
    double weights[1][STAGES] = {{0}};
    for (size_t i = 0; i < STAGES; i++) {
        double of_stage = 1;
        for (size_t k = 0; k < STAGES; k++)
            of_stage *= k == i ? 1 : (share - radau.c[k]) / (radau.c[i] - radau.c[k]);
        for (size_t j = 0; j < STAGES; j++)
            weights[0][j] += of_stage * radau.slope[i][j];
    }
    step_dense_output(m, share);
    m->kernels->combine((const double(*)[STAGES])weights, 1, 1 / dt, false, m->z, &rates,
                        mesh_whole_state(m));
    mesh_fix_rates(m, m->state, (1 - share) * dt, rates);
}

/* The extrapolated polynomial is used if it departs from the straight line by at most this share
 * of the line's change. More risks wild guesses; less costs iterations on smooth problems. */
static const double MOST_CURVING = 0.5;

/* Sets m->trial to the polynomial of m->z, from the share `start` of its step onwards, which is
 * either 0 or 1. `ratio` is the new dt over that step's. */
static void sample_stages(mesh *m, double start, double ratio) {
    /* Newton's method does not correct the unused lanes, so extrapolation would make them grow. */
    for (size_t c = 0; c < m->model->fields; c++)
        for (size_t e = m->count; e % LANES; e++)
            for (size_t k = 0; k < STAGES; k++)
                for (size_t i = 0; i < m->basis.n; i++)
                    m->z[k][c * m->stride + mesh_node(m, e, i)] = 0;
    double weights[STAGES][STAGES];
    for (size_t i = 0; i < STAGES; i++) {
        weigh_stages(start + ratio * radau.c[i], weights[i]);
        weights[i][STAGES - 1] += 1 - start;
    }
    m->kernels->combine((const double(*)[STAGES])weights, STAGES, 1, false, m->z, m->trial,
                        mesh_whole_state(m));
}

/* Makes Newton's first guess by extrapolating the last step's polynomial. That magnifies errors a
 * thousandfold, so a straight line is used instead if the polynomial strays far from it, or if the
 * problem has kinks. */
static void predict(mesh *m, const error_weights *sizes, double ratio) {
    const model *of = m->model;
    sample_stages(m, 1, ratio);
    const double *last = m->z[STAGES - 1], *far = m->trial[STAGES - 1];
    double excess = 0;

    for (size_t c = 0; c < of->fields; c++) {
        double straight = 0, curved = 0;
        for (size_t k = c * m->stride;
             of->components[c].role == ROLE_UNKNOWN && k < c * m->stride + m->nodes; k++) {
            straight += fabs(ratio * last[k]);
            curved += fabs(far[k] - ratio * last[k]);
        }
        excess += sizes[c].size > 0 ? (curved - MOST_CURVING * straight) / sizes[c].size : 0;
    }
    if (excess <= 0 && !of->is_nonsmooth)
        return;
    for (size_t i = 0; i < STAGES; i++)
        for (size_t k = 0; k < m->length; k++)
            m->trial[i][k] = ratio * radau.c[i] * last[k];
}

static void load_stage_state(mesh *m, const mesh_span *span, size_t stage) {
    for (size_t i = 0; i < span_range_count(m, span); i++)
        m->kernels->add(m->u, m->trial[stage], m->state, span_range(m, span, i));
}

/* Sets m->state to a stage, and m->modes[0] to its rate. */
static evaluation load_stage(mesh *m, const mesh_span *span, const step_plan *plan, size_t stage) {
    load_stage_state(m, span, stage);
    system_combine(m, span, &radau.slope[stage], 1, 1 / plan->dt, m->trial, m->modes);
    return (evaluation){plan, 1 + stage, m->state, m->modes[0]};
}

static void correct_border(mesh *m) {
    const model *of = m->model;
    for (size_t b = 0, k = of->fields * m->stride; b < model_border(of); b++, k++) {
        double largest = 0;
        for (size_t i = 0; i < STAGES; i++) {
            double change = 0;
            for (size_t j = 0; j < STAGES; j++)
                change += radau.from_modes[i][j] * m->modes[j][k];
            m->trial[i][k] += change;
            largest = larger(largest, fabs(change));
        }
        if (b < of->scalars)
            m->change[(of->fields + b) * m->capacity] = largest;
    }
}

static void find_residuals(mesh *m, const mesh_span *span, void *context) {
    const step_plan *plan = context;
    for (size_t i = 0; i < STAGES; i++)
        residual_in_span(m, span, load_stage(m, span, plan, i), m->work[i]);
    system_combine(m, span, radau.to_modes, STAGES, plan->dt, m->work, m->modes);
}

static void correct_stages(mesh *m, const mesh_span *span, void *context) {
    (void)context;
    for (size_t c = 0; c < m->model->fields; c++) {
        double *modes[STAGES], *stages[STAGES];
        for (size_t i = 0; i < STAGES; i++) {
            modes[i] = m->modes[i] + c * m->stride;
            stages[i] = m->trial[i] + c * m->stride;
        }
        m->kernels->correct(span->system, modes, stages, m->change + c * m->capacity);
    }
    correct_border(m);
    load_stage_state(m, span, STAGES - 1);
}

/* One simplified Newton iteration. Leaves each element's largest correction in m->change, and the
 * state at the step's end in m->state. */
static void iterate(mesh *m, const step_plan *plan) {
    system_solve_with(
        m, (linear_solve){m->modes, SHIFTS, find_residuals, correct_stages, (void *)plan});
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
    double previous = NAN, earlier = NAN, sizes[MOST_COMPONENTS][2];
    size_t count = m->model->fields + m->model->scalars;
    for (size_t c = 0; c < count; c++) {
        sizes[c][0] = weights[c].size;
        sizes[c][1] = weights[c].reached;
    }
    for (out->iterations = 1;; out->iterations++) {
        iterate(m, plan);
        /* The first iterate may overshoot, so the sizes that it gives are not kept. */
        for (size_t c = 0; out->iterations == 2 && c < count; c++) {
            weights[c].size = sizes[c][0];
            weights[c].reached = sizes[c][1];
        }
        if (out->iterations <= 2)
            error_weights_update(m, weights, m->state);
        double change = error_norm_of_newton(m, weights), ratio = change / previous;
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

static void find_defect(mesh *m, const mesh_span *span, void *context) {
    const step_plan *plan = context;
    system_combine(m, span, &radau.start_slope, 1, 1 / plan->dt, m->trial, m->modes);
    residual_in_span(m, span, (evaluation){plan, 0, m->u, m->modes[0]}, m->work[0]);
    if (span->first == 0)
        ends_clear_conditions(m, BG_LEFT, m->work[0]);
    if (span->end == m->count)
        ends_clear_conditions(m, BG_RIGHT, m->work[0]);
}

/* The embedded error estimate, of order 5. The collocation polynomial meets the equation at the
 * stages; its defect at the start is filtered by (shift M - dt J)^-1 to damp stiff components. */
static double estimate_error(mesh *m, const step_plan *plan, bool filter_twice, double slack) {
    double *defect = m->work[0];
    system_solve_with(m, (linear_solve){&defect, 1, find_defect, NULL, (void *)plan});
    double error = error_norm_of_state(m, defect) * plan->dt / slack;
    if (!filter_twice || !(error > 1))
        return error;
    system_apply_mass(m, defect, m->work[1]);
    system_solve(m, m->work[1]);
    return error_norm_of_state(m, m->work[1]) * plan->dt * radau.shifts[0][0] / slack;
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

/* Factoring costs the cube of the size of an element's matrix, and an iteration its square. Their
 * ratio rises by 1 for this many rows. */
static const double ROWS_PER_ITERATION = 4;

/* The most iterations that are added to save a factoring. More would count as slow convergence. */
static const double MOST_EXTRA_ITERATIONS = 2;

/* Whether reusing the factors in the next step would cost less than finding new ones. A single
 * equation never reuses them if an end's closure could change. */
static bool can_reuse_factors(const mesh *m, const step_outcome *outcome, double predictor_error) {
    const model *of = m->model;
    const end_condition *ends = of->problem->ends;
    double iterations =
        outcome->iterations + floor(smaller(outcome->factor_cost / 2, MOST_EXTRA_ITERATIONS));
    for (int i = 0; i < iterations; i++)
        predictor_error *= REUSE_MARGIN * contraction_growth(m) * outcome->memory.contraction;
    return predictor_error <= NEWTON_SHARE &&
           m->factors_age < OLDEST_FACTORS + outcome->factor_cost && !m->moving &&
           !of->is_nonsmooth &&
           (of->problem->system
                ? of->linear || !of->has_transport || problem_is_periodic(of->problem)
                : of->diffuses && ends[BG_LEFT].kind != END_OUTFLOW &&
                      ends[BG_RIGHT].kind != END_OUTFLOW);
}

static bool prepare_factors(mesh *m, step_plan *plan, step_memory last) {
    if (last.dt > 0 && last.can_reuse_factors && fabs(m->factored_dt / plan->dt - 1) < SAME_STEP) {
        memcpy(plan->closures, last.closures, sizeof plan->closures);
        m->factors_age++;
        return true;
    }
    m->factored_dt = 0;
    m->factors_age = 0;
    mesh_span whole = mesh_whole_span(m);
    if (!system_linearise(m, plan, load_stage(m, &whole, plan, MIDDLE_STAGE)))
        return false;
    system_factor(m, plan->dt, SHIFTS);
    return true;
}

/* A first step of many diffusion times passes its test of error, since all has decayed by its end.
 * But rounding in its factors shifts the mean of u, by up to this many epsilons for each diffusion
 * time of an element, and Newton's method does not restore it. Shifts below the second are left to
 * the comparison of solves. */
static const double SHIFT_EPSILONS = 100, LEAST_SHIFT = 1e-10;

static bool would_shift_mean(const mesh *m, const step_plan *plan, double accuracy) {
    for (size_t c = 0; c < m->model->fields; c++) {
        double slowest = INFINITY;
        for (const element_state *e = m->elements + c * m->capacity;
             e < m->elements + c * m->capacity + m->count; e++)
            slowest = smaller(slowest, e->diffusion / e->width / e->width);
        if (SHIFT_EPSILONS * DBL_EPSILON * slowest * plan->dt > larger(accuracy, LEAST_SHIFT))
            return true;
    }
    return false;
}

/* The error inside a step is taken to be at least the estimate at its end over this. Raising it
 * lets more steps pass outputs, with less accurate frames. */
static const double INNER_ERROR_DIVISOR = 3;

step_outcome step_take(mesh *m, error_weights *weights, step_plan *plan, step_memory last,
                       bool filter_twice) {
    double ratio = plan->dt / last.dt, predictor_error = NAN;
    bool is_retry = last.rejected_dt > 0;
    if (is_retry)
        sample_stages(m, 0, plan->dt / last.rejected_dt);
    else if (last.dt > 0)
        predict(m, weights, ratio);
    for (size_t i = 0; last.dt == 0 && i < STAGES; i++)
        memset(m->trial[i], 0, m->length * sizeof(double));
    if (!prepare_factors(m, plan, last) ||
        (m->factors_age == 0 && instability_would_be_damped(m, plan)) ||
        (last.dt == 0 && would_shift_mean(m, plan, weights->accuracy)))
        return (step_outcome){.converged = false};
    if (m->model->problem->system && m->factors_age == 0)
        size_from_coupling(m, weights, m->u);
    bool exact =
        m->model->linear && !m->moving && last.dt > 0 && last.contraction <= EXACT_CONTRACTION;
    step_outcome outcome = {.factor_cost =
                                (double)(m->system.size - m->basis.n) / ROWS_PER_ITERATION,
                            .memory = {.dt = plan->dt,
                                       .contraction = exact      ? EXACT_CONTRACTION
                                                      : is_retry ? last.contraction
                                                                 : 1}};
    memcpy(outcome.memory.closures, plan->closures, sizeof plan->closures);
    outcome.converged = converge(m, weights, plan, &outcome, &predictor_error);
    if (outcome.converged)
        outcome.error = estimate_error(m, plan, filter_twice, weights->time_slack);
    outcome.converged = outcome.converged && isfinite(outcome.error);
    outcome.memory.inner_error =
        is_retry      ? last.inner_error * portable_pow(plan->dt / last.rejected_dt, 6)
        : last.dt > 0 ? estimate_inner_error(predictor_error, ratio)
                      : INFINITY;
    outcome.inner_error = larger(outcome.memory.inner_error,
                                 outcome.error * weights->time_slack / INNER_ERROR_DIVISOR);
    if (outcome.converged && m->model->integrals > 0) {
        mesh_span whole = mesh_whole_span(m);
        residual_at(m, load_stage(m, &whole, plan, STAGES - 1), m->work[0]);
        error_weights_update_integrands(m, weights);
    }
    outcome.memory.can_reuse_factors = !is_retry && can_reuse_factors(m, &outcome, predictor_error);
    return outcome;
}

void step_keep_as_guess(mesh *m, step_memory *last, step_outcome rejected) {
    mesh_keep_trial(m);
    last->rejected_dt = rejected.memory.dt;
    last->contraction = rejected.memory.contraction;
    last->inner_error = rejected.memory.inner_error;
}

static void measure_means(mesh *m, const step_plan *plan, size_t index, size_t time_point,
                          double means[MEANS]) {
    size_t offset = mesh_offset(m, index);
    const double *u = m->u + offset,
                 *change = time_point ? m->trial[time_point - 1] + offset : NULL;
    if (index >= m->model->fields) {
        means[PLAIN_MEAN] = *u + (change ? *change : 0);
        means[ROOT_MEAN_SQUARE] = fabs(means[PLAIN_MEAN]);
        return;
    }
    double *firsts = m->work[0], *squares = m->work[1], sums[MEANS] = {0, 0},
           elapsed = time_point ? radau.c[time_point - 1] * plan->dt : 0;
    m->kernels->integrate(&m->system, u, change, firsts, squares);
    for (size_t e = 0; e < m->count; e++) {
        double width = width_after(&m->edges[e], elapsed);
        sums[PLAIN_MEAN] += width / 2 * firsts[e];
        sums[ROOT_MEAN_SQUARE] += width / 2 * squares[e];
    }
    means[PLAIN_MEAN] = sums[PLAIN_MEAN] / problem_length(m->model->problem);
    means[ROOT_MEAN_SQUARE] = sqrt(sums[ROOT_MEAN_SQUARE] / problem_length(m->model->problem));
}

void step_means(mesh *m, const step_plan *plan, history_mean *means) {
    for (size_t i = 0; i < m->model->problem->names.unknown_count; i++, means += MEANS) {
        for (size_t time_point = 0; time_point < TIME_POINTS; time_point++) {
            double found[MEANS];
            measure_means(m, plan, model_component_of(m->model, i), time_point, found);
            for (size_t k = 0; k < MEANS; k++)
                means[k] = (history_mean){
                    found[k], time_point ? smaller(means[k].least, found[k]) : found[k],
                    time_point ? larger(means[k].greatest, found[k]) : found[k]};
        }
    }
}
