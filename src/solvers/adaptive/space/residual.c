#include "solvers/adaptive/space/residual.h"

#include "base/numeric.h"
#include "solvers/adaptive/space/point_passes.h"

#include <string.h>

/* Sets outputs[row] to the sum of the terms of that row, for the rows from `first` on. */
static void sum_terms(const mesh_span *span, const model_part *part, double *const coefficients[],
                      size_t first) {
    double *const *outputs = span->evaluator->outputs;
    size_t count = span->nodes.end - span->nodes.start;
    for (size_t row = first; row < part->count; row++)
        if (outputs[row])
            memset(outputs[row], 0, count * sizeof(double));
    for (size_t k = 0; k < part->term_count; k++) {
        part_term term = part->terms[k];
        double *restrict sums = outputs[term.row];
        if (!sums || term.row < first)
            continue;
        const double *factors = coefficients[k] + span->nodes.start,
                     *values = span->evaluator->inputs[term.variable];
        if (EXPR_BIT(term.variable) & USES_SOLUTION)
            for (size_t i = 0; i < count; i++)
                sums[i] += factors[i] * values[i];
        else
            for (size_t i = 0; i < count; i++)
                sums[i] += factors[i] * *values;
    }
}

static void run_over_nodes(const mesh_span *span, expr_program *program) {
    expr_run(program, span->evaluator->inputs,
             expr_round_count(span->nodes.end - span->nodes.start), span->evaluator->outputs);
}

/* Points the inputs at a state, and at the arrays for its derivatives. */
static void bind_state(mesh *m, const mesh_span *span, const double *u, const double *rates) {
    const model *of = m->model;
    const double **inputs = span->evaluator->inputs;
    size_t start = span->evaluator->first_node = span->nodes.start;
    inputs[VAR_X] = m->x + start;
    inputs[VAR_VELOCITY] = m->velocity + start;
    inputs[VAR_LIFT] = m->lift + (of->has_lift ? start : 0);
    for (size_t c = 0, offset = start; c < of->fields; c++, offset += m->stride) {
        inputs[EXPR_INDEXED(VAR_U, c)] = u + offset;
        inputs[EXPR_INDEXED(VAR_UX, c)] = m->slope + offset;
        inputs[EXPR_INDEXED(VAR_UT, c)] = rates + offset;
        inputs[EXPR_INDEXED(VAR_UXT, c)] = m->rate_slope + (of->problem->system ? offset : 0);
    }
    for (size_t k = 0; k < of->fluxes.count; k++)
        inputs[EXPR_INDEXED(VAR_DIVERGENCE, k)] = m->divergence + k * m->stride + start;
    for (size_t b = 0; b < model_border(of); b++) {
        m->space->border_values[b] = u[of->fields * m->stride + b];
        m->space->border_rates[b] = rates[of->fields * m->stride + b];
    }
}

static void load_state(mesh *m, const mesh_span *span, const double *u, const double *rates) {
    bind_state(m, span, u, rates);
    for (size_t c = 0, offset = 0; c < m->model->fields; c++, offset += m->stride) {
        if (m->model->components[c].needs_slope)
            m->kernels->differentiate(span->system, u + offset, m->slope + offset);
        if (m->model->components[c].needs_rate_slope)
            m->kernels->differentiate(span->system, rates + offset, m->rate_slope + offset);
    }
}

static void bind_time(const mesh *m, evaluator *with, evaluation at) {
    with->inputs[VAR_T] = with->point_inputs[VAR_T] = &at.plan->times[at.time_point];
    if (m->model->problem->system)
        return;
    with->inputs[VAR_VISCOSITY] = with->point_inputs[VAR_VISCOSITY] =
        &at.plan->viscosity[at.time_point];
    with->inputs[VAR_ROUNDING] = with->point_inputs[VAR_ROUNDING] = &at.plan->rounding;
}

static void load_evaluation(mesh *m, const mesh_span *span, evaluation at) {
    if (m->moving)
        mesh_move_span(m, span, at.time_point ? radau.c[at.time_point - 1] * at.plan->dt : 0,
                       m->model->uses_x);
    bind_time(m, span->evaluator, at);
    load_state(m, span, at.u, at.rates);
}

/* Computes the fluxes and their divergences. */
static void find_fluxes(mesh *m, const mesh_span *span, pass_kind kind) {
    const model *of = m->model;
    evaluator *with = span->evaluator;
    for (size_t k = 0; k < of->fluxes.count; k++) {
        with->outputs[k] =
            of->plain_fluxes[k] < 0 ? m->flux + k * m->stride + span->nodes.start : NULL;
        with->flux_values[k] =
            (with->outputs[k] ? with->outputs[k] : with->inputs[of->plain_fluxes[k]]) -
            span->nodes.start;
    }
    if (!of->has_plain_fluxes_only && kind == LINEARISED)
        sum_terms(span, &of->fluxes, m->flux_coefficients, 0);
    else if (!of->has_plain_fluxes_only)
        run_over_nodes(span, with->fluxes.values);
    for (size_t k = 0; k < of->fluxes.count; k++)
        m->kernels->differentiate(span->system, with->flux_values[k],
                                  m->divergence + k * m->stride);
}

static void pass(mesh *m, const mesh_span *span, pass_kind kind, size_t time_point,
                 bool border_only, double *out) {
    const model *of = m->model;
    evaluator *with = span->evaluator;
    if (!border_only || of->integrals > 0)
        find_fluxes(m, span, kind);
    for (size_t row = 0; row < of->equations.count; row++)
        with->outputs[row] = row < of->fields
                                 ? out + row * m->stride + span->nodes.start
                                 : (kind == VALUES ? m->integrands : m->linear_integrands) +
                                       (row - of->fields) * m->stride;
    if (kind == VALUES)
        run_over_nodes(span, with->equations.values);
    else
        sum_terms(span, &of->equations, m->coefficients, border_only ? of->fields : 0);
    if (!border_only)
        m->kernels->weigh_ends(span->system, with->flux_values, out, m->stride);
    if (!border_only && !m->system.is_periodic && span->first == 0)
        close_end(m, with, BG_LEFT, kind, time_point, out);
    if (!border_only && !m->system.is_periodic && span->end == m->count)
        close_end(m, with, BG_RIGHT, kind, time_point, out);
    if (model_border(of) > 0)
        pass_over_border(m, kind, out + of->fields * m->stride);
}

void residual_in_span(mesh *m, const mesh_span *span, evaluation at, double *out) {
    load_evaluation(m, span, at);
    pass(m, span, VALUES, at.time_point, false, out);
}

void residual_at(mesh *m, evaluation at, double *out) {
    mesh_span whole = mesh_whole_span(m);
    residual_in_span(m, &whole, at, out);
}

void residual_linearised(mesh *m, const mesh_span *span, const double *u, const double *rates,
                         double *out) {
    load_state(m, span, u, rates);
    pass(m, span, LINEARISED, 0, false, out);
}

void residual_linearised_border(mesh *m, const double *u, const double *rates, double *out) {
    mesh_span whole = mesh_whole_span(m);
    load_state(m, &whole, u, rates);
    pass(m, &whole, LINEARISED, 0, true, out);
}

static void find_coefficients(const mesh *m, const mesh_span *span, expr_program *program,
                              double *const coefficients[], size_t count) {
    double **outputs = span->evaluator->outputs;
    for (size_t k = 0; k < count; k++)
        outputs[k] = coefficients[k] ? coefficients[k] + span->nodes.start : NULL;
    run_over_nodes(span, program);
    for (size_t k = 0; k < count; k++)
        if (coefficients[k])
            m->kernels->drop_infinite(coefficients[k], span->nodes);
}

void residual_differentiate_span(mesh *m, const mesh_span *span, evaluation at) {
    const model *of = m->model;
    const evaluator *with = span->evaluator;
    load_evaluation(m, span, at);
    find_fluxes(m, span, VALUES);
    find_coefficients(m, span, with->equations.derivatives, m->coefficients,
                      of->equations.term_count + of->equations.extra_count);
    if (!of->has_plain_fluxes_only && with->fluxes.derivatives)
        find_coefficients(m, span, with->fluxes.derivatives, m->flux_coefficients,
                          of->fluxes.term_count);
}

void residual_differentiate_points(mesh *m, evaluation at) {
    mesh_span whole = mesh_whole_span(m);
    bind_time(m, whole.evaluator, at);
    bind_state(m, &whole, at.u, at.rates);
    differentiate_conditions(m);
    if (model_border(m->model) > 0)
        pass_over_border(m, DERIVATIVES, NULL);
}

void residual_prepare_coefficients(mesh *m, double t) {
    step_plan plan = {.times = {t}};
    memset(m->work[0], 0, m->length * sizeof(double));
    mesh_span whole = mesh_whole_span(m);
    evaluation at = {&plan, 0, m->u, m->work[0]};
    residual_differentiate_span(m, &whole, at);
    residual_differentiate_points(m, at);
    m->factored_dt = 0;
}
