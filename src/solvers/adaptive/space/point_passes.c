#include "solvers/adaptive/space/point_passes.h"

#include "base/numeric.h"

#include <float.h>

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

static double value_at_node(const mesh *m, const evaluator *with, int variable, size_t element,
                            size_t node) {
    size_t first = mesh_node(m, element, 0) - with->first_node;
    if (variable % EXPR_KINDS != VAR_UXX)
        return with->inputs[variable][first + node * LANES];
    const double *slopes = with->inputs[variable - VAR_UXX + VAR_UX] + first;
    double sum = 0;
    for (size_t j = 0; j < m->basis.n; j++)
        sum += m->basis.derivative[node][j] * (slopes[j * LANES] - slopes[node * LANES]);
    return sum * m->scale[element];
}

static void bind_point(const mesh *m, evaluator *with, variable_list used,
                       const mesh_point *point) {
    with->point_inputs[VAR_X] = &point->x;
    for (const int *variable = used.items; variable < used.items + used.count; variable++) {
        double value = point->node == NO_INDEX
                           ? 0
                           : value_at_node(m, with, *variable, point->element, point->node);
        for (size_t i = 0; point->node == NO_INDEX && i < m->basis.n; i++)
            value += point->weights[i] * value_at_node(m, with, *variable, point->element, i);
        with->point_values[*variable / EXPR_KINDS * POINT_KINDS + *variable % EXPR_KINDS - VAR_U] =
            isnan(point->x) ? NAN : value;
    }
}

static void run_at_point(const mesh *m, evaluator *with, expr_program *program, variable_list used,
                         const mesh_point *point, size_t outputs, double *results) {
    bind_point(m, with, used, point);
    for (size_t i = 0; i < outputs; i++)
        with->outputs[i] = &results[i];
    if (outputs > 0)
        expr_run(program, with->point_inputs, 1, with->outputs);
}

/* As the kernel of this name does over nodes. */
static void drop_infinite(double *values, size_t count) {
    for (size_t i = 0; i < count; i++)
        values[i] = fabs(values[i]) <= DBL_MAX ? values[i] : 0;
}

/* Makes one kind of pass over a part at a point. DERIVATIVES sets `coefficients`, and the others
 * `results`. */
static void pass_at_point(const mesh *m, evaluator *with, const model_part *part,
                          const mesh_point *point, pass_kind kind, double *coefficients,
                          double *results) {
    if (kind == VALUES) {
        run_at_point(m, with, part->values, part->fields, point, part->count, results);
    } else if (kind == DERIVATIVES) {
        run_at_point(m, with, part->derivatives, part->fields, point, part->term_count,
                     coefficients);
        drop_infinite(coefficients, part->term_count);
    } else {
        bind_point(m, with, part->fields, point);
        for (size_t i = 0; i < part->count; i++)
            results[i] = 0;
        for (size_t k = 0; k < part->term_count; k++)
            results[part->terms[k].row] +=
                coefficients[k] * *with->point_inputs[part->terms[k].variable];
    }
}

static mesh_point end_point(const mesh *m, int side) {
    return side == BG_LEFT ? point_at_node(m, 0, 0)
                           : point_at_node(m, m->count - 1, m->basis.n - 1);
}

/* Sets the evaluator's results to the values of an end's conditions. */
static void pass_over_conditions(const mesh *m, evaluator *with, int side, pass_kind kind,
                                 size_t time_point) {
    const model_part *conditions = &m->model->conditions[side];
    const workspace *w = m->space;
    const end_state *end = &w->ends[side];
    if (!conditions->offsets) {
        mesh_point point = end_point(m, side);
        pass_at_point(m, with, conditions, &point, kind, end->coefficients, with->results);
        return;
    }
    size_t element = side == BG_LEFT ? 0 : m->count - 1,
           node = side == BG_LEFT ? 0 : m->basis.n - 1;
    for (size_t row = 0, k = 0; row < conditions->count; row++) {
        double sum = 0;
        for (; k < conditions->term_count && conditions->terms[k].row == row; k++) {
            int variable = conditions->terms[k].variable;
            sum += end->coefficients[k] * (EXPR_BIT(variable) & USES_SOLUTION
                                               ? value_at_node(m, with, variable, element, node)
                                               : *with->point_inputs[variable]);
        }
        with->results[row] =
            kind == VALUES ? sum + end->offsets[row * TIME_POINTS + time_point] : sum;
    }
}

/* A weight of 0 leaves its value out, which may not be finite. */
static double add_weighted(double sum, const double *weights, const double *values, size_t count) {
    for (size_t i = 0; i < count; i++)
        if (weights[i] != 0)
            sum += weights[i] * values[i];
    return sum;
}

void close_end(const mesh *m, evaluator *with, int side, pass_kind kind, size_t time_point,
               double *out) {
    const workspace *w = m->space;
    const end_state *end = &w->ends[side];
    size_t joined = m->model->joined, count = m->model->conditions[side].count;
    pass_over_conditions(m, with, side, kind, time_point);
    double own[MOST_COMPONENTS], *at_end = out + mesh_end(m, side);
    for (size_t j = 0; j < joined; j++)
        own[j] = at_end[w->joined_fields[j] * m->stride];
    for (size_t row = 0; row < joined; row++)
        at_end[w->joined_fields[row] * m->stride] =
            add_weighted(add_weighted(0, end->mix + row * joined, own, joined),
                         end->condition_mix + row * count, with->results, count);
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

void pass_over_border(mesh *m, pass_kind kind, double *out) {
    evaluator *with = &m->space->evaluator;
    const model *of = m->model;
    workspace *w = m->space;
    mesh_point nowhere = end_point(m, BG_LEFT);
    for (size_t k = 0; k < of->functionals; k++) {
        const model_functional *f = &of->functional_parts[k];
        double value = 0;
        if (f->integral == NO_INDEX && kind != LINEARISED) {
            run_at_point(m, with, f->place, (variable_list){0}, &nowhere, 1, &value);
            w->points[k] = point_at(m, value);
        }
        if (f->integral == NO_INDEX)
            pass_at_point(m, with, &f->at_point, &w->points[k], kind, w->point_coefficients[k],
                          &value);
        else if (kind != DERIVATIVES)
            value = integrate(m, (kind == VALUES ? m->integrands : m->linear_integrands) +
                                     f->integral * m->stride);
        if (kind != DERIVATIVES)
            out[of->scalars + k] = value - w->border_values[of->scalars + k];
    }
    pass_at_point(m, with, &of->scalar_equations, &nowhere, kind, w->scalar_coefficients, out);
}

void differentiate_conditions(mesh *m) {
    for (int side = 0; side < 2; side++) {
        const model_part *conditions = &m->model->conditions[side];
        end_state *end = &m->space->ends[side];
        if (conditions->offsets && end->is_set)
            continue;
        mesh_point point = end_point(m, side);
        pass_at_point(m, &m->space->evaluator, conditions, &point, DERIVATIVES, end->coefficients,
                      NULL);
    }
}

const double *coefficients_at_point(mesh *m, const mesh_point *point) {
    evaluator *with = &m->space->evaluator;
    const model *of = m->model;
    run_at_point(m, with, of->coefficients, of->coefficient_fields, point,
                 of->problem->system->coefficients.count, with->results);
    return with->results;
}
