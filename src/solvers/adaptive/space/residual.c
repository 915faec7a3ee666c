#include "solvers/adaptive/space/residual.h"

#include "base/numeric.h"

#include <float.h>
#include <string.h>

/* What a pass over the model computes. */
typedef enum pass_kind { VALUES, DERIVATIVES, LINEARISED } pass_kind;

/* Sets outputs[row] to the sum of the terms of that row, for the rows from `first` on. */
static void sum_terms(const mesh *m, const model_part *part, double *const coefficients[],
                      size_t first, double *const outputs[]) {
    for (size_t row = first; row < part->count; row++)
        if (outputs[row])
            memset(outputs[row], 0, m->nodes * sizeof(double));
    for (size_t k = 0; k < part->term_count; k++) {
        part_term term = part->terms[k];
        double *restrict sums = outputs[term.row];
        const double *factors = coefficients[k], *values = m->space->inputs[term.variable];
        size_t step = EXPR_BIT(term.variable) & USES_SOLUTION ? 1 : 0;
        for (size_t i = 0; sums && term.row >= first && i < m->nodes; i++)
            sums[i] += factors[i] * values[i * step];
    }
}

static void bind_fields(mesh *m, const double *u, const double *rates) {
    const model *of = m->model;
    workspace *w = m->space;
    for (size_t c = 0, offset = 0; c < of->fields; c++, offset += m->stride) {
        const double **inputs = w->inputs + EXPR_INDEXED(0, c);
        inputs[VAR_U] = u + offset;
        inputs[VAR_UX] = m->slope + offset;
        inputs[VAR_UT] = rates + offset;
        inputs[VAR_UXT] = m->rate_slope + offset;
        if (of->components[c].needs_slope)
            m->kernels->differentiate(&m->system, u + offset, m->slope + offset);
        if (of->components[c].needs_rate_slope)
            m->kernels->differentiate(&m->system, rates + offset, m->rate_slope + offset);
    }
    for (size_t b = 0; b < model_border(of); b++) {
        w->border_values[b] = u[of->fields * m->stride + b];
        w->border_rates[b] = rates[of->fields * m->stride + b];
    }
}

static void bind_time(mesh *m, evaluation at) {
    workspace *w = m->space;
    mesh_move(m, at.time_point ? radau.c[at.time_point - 1] * at.plan->dt : 0, false);
    w->inputs[VAR_X] = m->x;
    w->inputs[VAR_VELOCITY] = m->velocity;
    w->inputs[VAR_LIFT] = m->lift;
    w->inputs[VAR_T] = w->point_inputs[VAR_T] = &at.plan->times[at.time_point];
    if (m->model->problem->system)
        return;
    w->inputs[VAR_VISCOSITY] = w->point_inputs[VAR_VISCOSITY] = &at.plan->viscosity[at.time_point];
    w->inputs[VAR_ROUNDING] = w->point_inputs[VAR_ROUNDING] = &at.plan->rounding;
}

/* Computes the fluxes and their divergences. */
static void find_fluxes(mesh *m, pass_kind kind) {
    const model *of = m->model;
    workspace *w = m->space;
    for (size_t k = 0; k < of->fluxes.count; k++) {
        w->outputs[k] = of->plain_fluxes[k] < 0 ? m->flux + k * m->stride : NULL;
        w->fluxes[k] = w->outputs[k] ? w->outputs[k] : w->inputs[of->plain_fluxes[k]];
    }
    if (!of->has_plain_fluxes_only && kind == LINEARISED)
        sum_terms(m, &of->fluxes, m->flux_coefficients, 0, w->outputs);
    else if (!of->has_plain_fluxes_only)
        expr_run(of->fluxes.values, w->inputs, m->stride, w->outputs);
    for (size_t k = 0; k < of->fluxes.count; k++) {
        w->inputs[EXPR_INDEXED(VAR_DIVERGENCE, k)] = m->divergence + k * m->stride;
        m->kernels->differentiate(&m->system, w->fluxes[k], m->divergence + k * m->stride);
    }
}

mesh_point point_at_node(const mesh *m, size_t element, size_t node) {
    mesh_point point;
    point.element = element;
    point.node = node;
    point.x = m->x[mesh_node(m, element, node)];
    return point;
}

/* On an edge, this is in the element on the right. Its x is NaN outside the domain. */
static mesh_point point_at(const mesh *m, double x) {
    const double *domain = m->model->problem->domain, margin = m->model->places.margin;
    size_t low = 0, high = m->count;
    while (high - low > 1)
        *(m->edges[(low + high) / 2].x <= x + margin ? &low : &high) = (low + high) / 2;
    double left = m->edges[low].x, right = m->edges[low + 1].x,
           slack = 1e-9 * (domain[1] - domain[0]);
    mesh_point point = point_at_node(m, low, x <= left + margin ? 0 : m->basis.n - 1);
    if (x > left + margin && x < right - margin) {
        point.node = NO_INDEX;
        point.x = x;
        basis_interpolation(&m->basis, 2 * (x - left) / (right - left) - 1, point.weights);
    }
    point.x = x >= domain[0] - slack && x <= domain[1] + slack ? point.x : NAN;
    return point;
}

static double value_at_node(const mesh *m, int variable, size_t element, size_t node) {
    if (variable % EXPR_KINDS != VAR_UXX)
        return m->space->inputs[variable][mesh_node(m, element, node)];
    const double *slopes = m->space->inputs[variable - VAR_UXX + VAR_UX] + mesh_node(m, element, 0);
    double sum = 0;
    for (size_t j = 0; j < m->basis.n; j++)
        sum += m->basis.derivative[node][j] * (slopes[j * LANES] - slopes[node * LANES]);
    return sum * m->scale[element];
}

static void bind_point(mesh *m, variable_list used, const mesh_point *point) {
    workspace *w = m->space;
    w->point_inputs[VAR_X] = &point->x;
    for (const int *variable = used.items; variable < used.items + used.count; variable++) {
        double value =
            point->node == NO_INDEX ? 0 : value_at_node(m, *variable, point->element, point->node);
        for (size_t i = 0; point->node == NO_INDEX && i < m->basis.n; i++)
            value += point->weights[i] * value_at_node(m, *variable, point->element, i);
        w->point_values[*variable / EXPR_KINDS * POINT_KINDS + *variable % EXPR_KINDS - VAR_U] =
            isnan(point->x) ? NAN : value;
    }
}

void residual_run_at_point(mesh *m, expr_program *program, variable_list used,
                           const mesh_point *point, size_t outputs, double *results) {
    bind_point(m, used, point);
    for (size_t i = 0; i < outputs; i++)
        m->space->outputs[i] = &results[i];
    if (outputs > 0)
        expr_run(program, m->space->point_inputs, 1, m->space->outputs);
}

/* Newton's method converges without derivatives that are not finite, such as 1/x at an end or the
 * slope of sqrt(u) at 0. */
static void drop_infinite(double *values, size_t count) {
    for (size_t i = 0; i < count; i++)
        values[i] = fabs(values[i]) <= DBL_MAX ? values[i] : 0;
}

/* Makes one kind of pass over a part at a point. DERIVATIVES sets `coefficients`, and the others
 * `results`. */
static void pass_at_point(mesh *m, const model_part *part, const mesh_point *point, pass_kind kind,
                          double *coefficients, double *results) {
    if (kind == VALUES) {
        residual_run_at_point(m, part->values, part->fields, point, part->count, results);
    } else if (kind == DERIVATIVES) {
        residual_run_at_point(m, part->derivatives, part->fields, point, part->term_count,
                              coefficients);
        drop_infinite(coefficients, part->term_count);
    } else {
        bind_point(m, part->fields, point);
        for (size_t i = 0; i < part->count; i++)
            results[i] = 0;
        for (size_t k = 0; k < part->term_count; k++)
            results[part->terms[k].row] +=
                coefficients[k] * *m->space->point_inputs[part->terms[k].variable];
    }
}

static mesh_point end_point(const mesh *m, int side) {
    return side == BG_LEFT ? point_at_node(m, 0, 0)
                           : point_at_node(m, m->count - 1, m->basis.n - 1);
}

/* Sets the workspace's results to the values of an end's conditions. */
static void pass_over_conditions(mesh *m, int side, pass_kind kind, size_t time_point) {
    const model_part *conditions = &m->model->conditions[side];
    const workspace *w = m->space;
    const end_state *end = &w->ends[side];
    if (!conditions->offsets) {
        mesh_point point = end_point(m, side);
        pass_at_point(m, conditions, &point, kind, end->coefficients, w->results);
        return;
    }
    size_t element = side == BG_LEFT ? 0 : m->count - 1,
           node = side == BG_LEFT ? 0 : m->basis.n - 1;
    for (size_t row = 0, k = 0; row < conditions->count; row++) {
        double sum = 0;
        for (; k < conditions->term_count && conditions->terms[k].row == row; k++) {
            int variable = conditions->terms[k].variable;
            sum += end->coefficients[k] * (EXPR_BIT(variable) & USES_SOLUTION
                                               ? value_at_node(m, variable, element, node)
                                               : *w->point_inputs[variable]);
        }
        w->results[row] = kind == VALUES ? sum + end->offsets[row * TIME_POINTS + time_point] : sum;
    }
}

/* A weight of 0 leaves its value out, which may not be finite. */
static double add_weighted(double sum, const double *weights, const double *values, size_t count) {
    for (size_t i = 0; i < count; i++)
        if (weights[i] != 0)
            sum += weights[i] * values[i];
    return sum;
}

static void close_end(mesh *m, int side, pass_kind kind, size_t time_point, double *out) {
    const workspace *w = m->space;
    const end_state *end = &w->ends[side];
    size_t joined = m->model->joined, count = m->model->conditions[side].count;
    pass_over_conditions(m, side, kind, time_point);
    double own[MOST_COMPONENTS], *at_end = out + mesh_end(m, side);
    for (size_t j = 0; j < joined; j++)
        own[j] = at_end[w->joined_fields[j] * m->stride];
    for (size_t row = 0; row < joined; row++)
        at_end[w->joined_fields[row] * m->stride] =
            add_weighted(add_weighted(0, end->mix + row * joined, own, joined),
                         end->condition_mix + row * count, w->results, count);
}

static void join_edges(const mesh *m, double *out) {
    const element_system *s = &m->system;
    size_t last = m->basis.n - 1, first = !problem_is_periodic(m->model->problem);
    const flux_use *uses = s->uses, *end = uses;
    for (size_t c = 0; c < m->model->fields; c++, out += m->stride, uses = end) {
        while (end < s->uses + s->use_count && end->row == c)
            end++;
        double *const *weights = m->edge_weights[c];
        for (size_t e = first; weights[0] && e < m->count; e++) {
            size_t before = e > 0 ? e - 1 : m->count - 1, left = mesh_node(m, before, last),
                   right = mesh_node(m, e, 0);
            double sum = weights[1][before] * out[left] + weights[0][e] * out[right];
            for (const flux_use *use = uses; use < end; use++)
                sum += use->penalties[0][e] *
                       (m->space->fluxes[use->flux][right] - m->space->fluxes[use->flux][left]);
            out[left] = out[right] = sum;
        }
        /* A residual of 0 keeps the unused lanes from changing. */
        for (size_t e = m->count; e % LANES; e++)
            for (size_t i = 0; i <= last; i++)
                out[mesh_node(m, e, i)] = 0;
    }
}

/* An integrand may be infinite at an end of the domain, and still have an integral. */
static double integrate(const mesh *m, double *values) {
    drop_infinite(&values[mesh_end(m, BG_LEFT)], 1);
    drop_infinite(&values[mesh_end(m, BG_RIGHT)], 1);
    double sum = 0;
    for (size_t e = 0; e < m->count; e++) {
        double part = 0;
        for (size_t i = 0; i < m->basis.n; i++)
            part += m->basis.weights[i] * values[mesh_node(m, e, i)];
        sum += part / m->scale[e];
    }
    return sum;
}

/* `out` is the border's part of the result, and may be NULL for DERIVATIVES. */
static void pass_over_border(mesh *m, pass_kind kind, double *out) {
    const model *of = m->model;
    workspace *w = m->space;
    mesh_point nowhere = end_point(m, BG_LEFT);
    for (size_t k = 0; k < of->functionals; k++) {
        const model_functional *f = &of->functional_parts[k];
        double value = 0;
        if (f->integral == NO_INDEX && kind != LINEARISED) {
            residual_run_at_point(m, f->place, (variable_list){0}, &nowhere, 1, &value);
            w->points[k] = point_at(m, value);
        }
        if (f->integral == NO_INDEX)
            pass_at_point(m, &f->at_point, &w->points[k], kind, w->point_coefficients[k], &value);
        else if (kind != DERIVATIVES)
            value = integrate(m, (kind == VALUES ? m->integrands : m->linear_integrands) +
                                     f->integral * m->stride);
        if (kind != DERIVATIVES)
            out[of->scalars + k] = value - w->border_values[of->scalars + k];
    }
    pass_at_point(m, &of->scalar_equations, &nowhere, kind, w->scalar_coefficients, out);
}

static void pass(mesh *m, pass_kind kind, size_t time_point, bool border_only, double *out) {
    const model *of = m->model;
    workspace *w = m->space;
    if (!border_only || of->integrals > 0)
        find_fluxes(m, kind);
    for (size_t row = 0; row < of->equations.count; row++)
        w->outputs[row] = row < of->fields
                              ? out + row * m->stride
                              : (kind == VALUES ? m->integrands : m->linear_integrands) +
                                    (row - of->fields) * m->stride;
    if (kind == VALUES)
        expr_run(of->equations.values, w->inputs, m->stride, w->outputs);
    else
        sum_terms(m, &of->equations, m->coefficients, border_only ? of->fields : 0, w->outputs);
    if (!border_only)
        join_edges(m, out);
    for (int side = 0; !border_only && !problem_is_periodic(of->problem) && side < 2; side++)
        close_end(m, side, kind, time_point, out);
    if (model_border(of) > 0)
        pass_over_border(m, kind, out + of->fields * m->stride);
}

void residual_at(mesh *m, evaluation at, double *out) {
    bind_time(m, at);
    bind_fields(m, at.u, at.rates);
    pass(m, VALUES, at.time_point, false, out);
}

void residual_linearised(mesh *m, const double *u, const double *rates, double *out) {
    bind_fields(m, u, rates);
    pass(m, LINEARISED, 0, false, out);
}

void residual_linearised_border(mesh *m, const double *u, const double *rates, double *out) {
    bind_fields(m, u, rates);
    pass(m, LINEARISED, 0, true, out);
}

void residual_differentiate(mesh *m, evaluation at) {
    const model *of = m->model;
    workspace *w = m->space;
    bind_time(m, at);
    bind_fields(m, at.u, at.rates);
    find_fluxes(m, VALUES);
    expr_run(of->equations.derivatives, w->inputs, m->stride, m->coefficients);
    if (!of->has_plain_fluxes_only && of->fluxes.derivatives)
        expr_run(of->fluxes.derivatives, w->inputs, m->stride, m->flux_coefficients);
    for (double **each = m->coefficients; each < m->flux_coefficients + of->fluxes.term_count;
         each++)
        if (*each)
            drop_infinite(*each, m->nodes);
    for (int side = 0; side < 2; side++) {
        mesh_point point = end_point(m, side);
        if (!of->conditions[side].offsets || !w->ends[side].is_set)
            pass_at_point(m, &of->conditions[side], &point, DERIVATIVES, w->ends[side].coefficients,
                          NULL);
    }
    if (model_border(of) > 0)
        pass_over_border(m, DERIVATIVES, NULL);
}

void residual_prepare_coefficients(mesh *m, double t) {
    step_plan plan = {.times = {t}};
    memset(m->work[0], 0, m->length * sizeof(double));
    residual_differentiate(m, (evaluation){&plan, 0, m->u, m->work[0]});
    m->factored_dt = 0;
}

const double *residual_coefficients_at(mesh *m, const mesh_point *point) {
    const model *of = m->model;
    residual_run_at_point(m, of->coefficients, of->coefficient_fields, point,
                          of->problem->system->coefficients.count, m->space->results);
    return m->space->results;
}
