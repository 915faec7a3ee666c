/* An implicit Euler step tends to the consistent state as its length tends to 0. It conserves
 * whatever the mass matrix holds, even where that is singular. Its length here is tiny, but large
 * enough to keep a constraint that is hidden in several equations above rounding. The little that
 * the state drifts in that time is then measured by a second such step, and taken off. */
#include "solvers/adaptive/time/consistency.h"

#include "solvers/adaptive/space/driven_size.h"

#include <string.h>

/* The length of the Euler step, over that of the step that follows. What is left of the drift goes
 * as its square. */
static const double STEP_SHARE = 1e-8;

/* Newton's method is done when a correction is below CONVERGED times the accuracy. One that is
 * below NOISE and no longer falls is rounding. A step is halved at most MOST_HALVINGS times. */
static const double CONVERGED = 1e-2, NOISE = 1e-5;
enum { MOST_ITERATIONS = 200, MOST_HALVINGS = 40 };

void consistency_guess(mesh *m) {
    for (size_t c = 0; c < m->model->fields + m->model->scalars; c++)
        if (!m->model->components[c].is_given && m->model->components[c].initial[0] &&
            m->model->components[c].role == ROLE_UNKNOWN)
            model_sample_initial(m->model, c, m->x, mesh_extent(m, c), m->u + mesh_offset(m, c));
    mesh_join_edges(m, m->u);
}

typedef struct euler_step {
    mesh *m;
    error_weights *weights;
    step_plan plan;
    double *change, *rates; /* the state is m->u + change */
    int iterations;
} euler_step;

static evaluation load(const euler_step *step, const double *change) {
    mesh *m = step->m;
    m->kernels->add(m->u, change, m->state, mesh_whole_state(m));
    memset(step->rates, 0, m->length * sizeof(double));
    for (size_t c = 0; c < m->model->fields + m->model->scalars; c++)
        for (size_t i = mesh_offset(m, c), end = i + mesh_extent(m, c);
             m->model->components[c].is_given && i < end; i++)
            step->rates[i] = change[i] / step->plan.dt;
    return (evaluation){&step->plan, 0, m->state, step->rates};
}

static bool is_rate_without_data(const model *of, int variable) {
    size_t index =
        (size_t)(variable / EXPR_KINDS) + (EXPR_BIT(variable) & USES_SCALAR ? of->fields : 0);
    return EXPR_BIT(variable) & USES_RATE && !of->components[index].is_given;
}

/* A component without data has nothing to conserve, so its rate counts as 0. */
static bool factor(euler_step *step) {
    mesh *m = step->m;
    const model *of = m->model;
    if (!system_linearise(m, &step->plan, load(step, step->change)))
        return false;
    for (size_t k = 0; k < of->equations.term_count; k++)
        if (is_rate_without_data(of, of->equations.terms[k].variable))
            memset(m->coefficients[k], 0, m->nodes * sizeof(double));
    for (size_t k = 0; k < of->scalar_equations.term_count; k++)
        if (is_rate_without_data(of, of->scalar_equations.terms[k].variable))
            m->space->scalar_coefficients[k] = 0;
    system_factor(m, radau.shifts[0][0] * step->plan.dt, 1);
    return true;
}

/* Newton's correction at m->u + change. */
static void find_correction(euler_step *step, const double *change, double *correction) {
    mesh *m = step->m;
    residual_at(m, load(step, change), correction);
    for (size_t i = 0; i < m->length; i++)
        correction[i] *= m->factored_dt;
    system_solve(m, correction);
    step->iterations++;
}

/* A component whose size is 0 is left out. */
static double norm_of(const mesh *m, const double *correction, const double *sizes) {
    double worst = 0;
    for (size_t c = 0; c < m->model->fields + m->model->scalars; c++)
        if (m->model->components[c].role == ROLE_UNKNOWN)
            worst = larger(worst, max_abs(correction + mesh_offset(m, c), mesh_extent(m, c)) /
                                      (sizes[c] == 0 ? INFINITY : sizes[c]));
    return worst;
}

/* Whether the next correction reaches a component that the last one left at 0. */
static bool reaches_further(const mesh *m, const double *next, const double *sizes) {
    for (size_t c = 0; c < m->model->fields + m->model->scalars; c++)
        if (sizes[c] == 0 && max_abs(next + mesh_offset(m, c), mesh_extent(m, c)) > 0)
            return true;
    return false;
}

/* The sizes against which a correction is measured. Where a component is still 0, that is the
 * correction. */
static void measure_sizes(const euler_step *step, const double *correction, double *sizes) {
    const mesh *m = step->m;
    for (size_t c = 0; c < m->model->fields + m->model->scalars; c++)
        sizes[c] = larger(
            larger(step->weights[c].size, max_abs(m->state + mesh_offset(m, c), mesh_extent(m, c))),
            max_abs(correction + mesh_offset(m, c), mesh_extent(m, c)));
}

/* Damped Newton iteration. A step is taken if the next correction, with the same factors, is
 * smaller. */
static bool converge(euler_step *step) {
    mesh *m = step->m;
    double *correction = m->work[0], *tried = m->work[1], *next = m->work[2],
           sizes[MOST_COMPONENTS] = {0};
    while (step->iterations < MOST_ITERATIONS && factor(step)) {
        size_from_coupling(m, step->weights, m->state);
        find_correction(step, step->change, correction);
        measure_sizes(step, correction, sizes);
        double norm = norm_of(m, correction, sizes), after = NAN, share = 2;
        for (int halvings = 0; isfinite(norm) && halvings < MOST_HALVINGS; halvings++) {
            share /= 2;
            for (size_t i = 0; i < m->length; i++)
                tried[i] = step->change[i] + share * correction[i];
            find_correction(step, tried, next);
            after = norm_of(m, next, sizes);
            if (after <= (1 - share / 4) * norm || after <= NOISE)
                break;
            after = NAN;
        }
        if (isnan(after))
            return false;
        bool is_done = (after <= CONVERGED * step->weights->accuracy ||
                        (after <= NOISE && after > norm / 2)) &&
                       !reaches_further(m, next, sizes);
        for (size_t i = 0; i < m->length; i++)
            step->change[i] = tried[i] + (is_done ? next[i] : 0);
        if (is_done)
            return true;
    }
    return false;
}

/* A guess of 0 is often where a constraint has no value or no slope, so 1 is tried next. */
static bool guess_again(euler_step *step) {
    mesh *m = step->m;
    bool is_changed = false;
    memset(step->change, 0, m->length * sizeof(double));
    for (size_t index = 0; index < m->model->fields + model_border(m->model); index++) {
        double *values = m->u + mesh_offset(m, index);
        bool is_free = index >= m->model->fields + m->model->scalars ||
                       (!m->model->components[index].is_given &&
                        m->model->components[index].role == ROLE_UNKNOWN);
        if (!is_free || max_abs(values, mesh_extent(m, index)) > 0)
            continue;
        for (size_t i = 0; i < mesh_extent(m, index); i++)
            step->change[mesh_offset(m, index) + i] = 1;
        is_changed = true;
    }
    step->iterations = 0;
    return is_changed;
}

/* Functionals follow from the rest, each from those before it. */
static void evaluate_functionals(euler_step *step) {
    mesh *m = step->m;
    for (size_t k = mesh_offset(m, m->model->fields + m->model->scalars),
                end = k + m->model->functionals;
         k < end; k++) {
        residual_at(m, load(step, step->change), m->work[0]);
        m->u[k] += isfinite(m->work[0][k]) ? m->work[0][k] : 0;
    }
}

/* The rate of a wave is data, which a mismatch at an end must not turn into an impulse. */
static void apply_change(euler_step *step, double sign) {
    mesh *m = step->m;
    const model *of = m->model;
    for (size_t index = 0; index < of->fields + model_border(of); index++) {
        if (index < of->fields + of->scalars && of->components[index].role == ROLE_RATE)
            continue;
        for (size_t i = mesh_offset(m, index), end = i + mesh_extent(m, index); i < end; i++)
            m->u[i] += sign * step->change[i];
    }
    memset(step->change, 0, m->length * sizeof(double));
    mesh_join_edges(m, m->u);
}

bool consistency_restore(mesh *m, error_weights *weights, const step_plan *next, int *iterations) {
    euler_step step = {m, weights, *next, m->trial[0], m->trial[1], 0};
    step.plan.dt *= STEP_SHARE;
    memset(step.change, 0, m->length * sizeof(double));

    evaluate_functionals(&step);
    bool is_found = converge(&step) || (guess_again(&step) && converge(&step));
    if (is_found) {
        apply_change(&step, 1);
        find_correction(&step, step.change, m->work[0]);
        memcpy(step.change, m->work[0], m->length * sizeof(double));
        apply_change(&step, -1);
    }
    *iterations += step.iterations;
    m->factored_dt = 0;
    return is_found;
}
