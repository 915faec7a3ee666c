#include "solvers/adaptive/space/system.h"

#include "base/numeric.h"
#include "solvers/adaptive/space/border.h"

#include <string.h>

/* Sets the weights wL, wR and s of residual.h for one field, on the edge between elements `before`
 * and `e`. */
static void weigh_edge(mesh *m, size_t field, const flux_use *uses, const flux_use *end,
                       size_t before, size_t e) {
    const size_t elements[2] = {before, e},
                 nodes[2] = {mesh_node(m, before, m->basis.n - 1), mesh_node(m, e, 0)};
    const double *speeds = mesh_trait(m, field, TRAIT_SPEED),
                 *factors = mesh_trait(m, field, TRAIT_FACTOR);
    double mass[2];
    for (int k = 0; k < 2; k++)
        mass[k] = m->basis.weights[0] / m->scale[elements[k]];
    double speed = (speeds[nodes[0]] + speeds[nodes[1]]) / 2;
    int downwind = speed < 0;
    double diffusion = larger(mesh_trait(m, field, TRAIT_DIFFUSION)[nodes[downwind]], 0),
           carried = fabs(speed) * mass[downwind];
    if (carried > 0)
        mass[downwind] /= 1 + (carried / diffusion) * (carried / diffusion);
    double left = mass[0] * fabs(factors[nodes[1]]), right = mass[1] * fabs(factors[nodes[0]]),
           sum = left + right, share = sum > 0 ? left / sum : mass[0] / (mass[0] + mass[1]),
           rest = 1 - share;
    m->edge_weights[field][1][before] = share;
    m->edge_weights[field][0][e] = rest;
    for (const flux_use *use = uses; use < end; use++) {
        use->penalties[0][e] =
            (share * use->values[nodes[0]] + rest * use->values[nodes[1]]) / (mass[0] + mass[1]);
        use->penalties[1][before] = -use->penalties[0][e];
    }
}

static void weigh_edges(mesh *m) {
    const flux_use *uses = m->system.uses, *end = uses;
    for (size_t c = 0; c < m->model->fields; c++, uses = end) {
        while (end < m->system.uses + m->system.use_count && end->row == c)
            end++;
        if (!m->edge_weights[c][0])
            continue;
        m->edge_weights[c][0][0] = m->edge_weights[c][1][m->count - 1] = 1;
        for (const flux_use *use = uses; use < end; use++)
            use->penalties[0][0] = use->penalties[1][m->count - 1] = 0;
        for (size_t e = !problem_is_periodic(m->model->problem); e < m->count; e++)
            weigh_edge(m, c, uses, end, e > 0 ? e - 1 : m->count - 1, e);
    }
}

/* Each element's least and greatest value of a trait. */
typedef struct trait_range {
    double *least, *greatest;
} trait_range;

static trait_range range_over_elements(mesh *m, const mesh_span *span, const double *values,
                                       double *room) {
    trait_range found = {room, room + m->capacity};
    m->kernels->extremes(span->system, values, found.least, found.greatest);
    return found;
}

static void describe_elements(mesh *m, const mesh_span *span, size_t field) {
    const double *speeds = mesh_trait(m, field, TRAIT_SPEED);
    for (size_t i = span->nodes.start; m->moving && i < span->nodes.end; i++)
        m->work[1][i] = speeds[i] - m->velocity[i];
    double *room = m->work[2];
    trait_range diffusion =
                    range_over_elements(m, span, mesh_trait(m, field, TRAIT_DIFFUSION), room),
                speed = range_over_elements(m, span, m->moving ? m->work[1] : speeds,
                                            room + 2 * m->capacity),
                growth = range_over_elements(m, span, mesh_trait(m, field, TRAIT_GROWTH),
                                             room + 4 * m->capacity);
    const double *factors = mesh_trait(m, field, TRAIT_FACTOR);
    for (size_t e = span->first; e < span->end; e++) {
        element_state state = {
            .width = m->edges[e + 1].x - m->edges[e].x,
            .least_diffusion = diffusion.least[e],
            .diffusion = larger(diffusion.greatest[e], 0),
            .speed = larger(-speed.least[e], speed.greatest[e]),
            .rate = larger(-growth.least[e], growth.greatest[e]),
            .growth = smaller(larger(growth.greatest[e], 0), m->model->growth.highest_rate)};
        state.least_inverse_capacity = state.inverse_capacity = fabs(factors[mesh_node(m, e, 0)]);
        for (size_t i = 1; m->model->has_capacity && i < m->basis.n; i++) {
            double factor = fabs(factors[mesh_node(m, e, i)]);
            state.least_inverse_capacity = smaller(state.least_inverse_capacity, factor);
            state.inverse_capacity = larger(state.inverse_capacity, factor);
        }
        m->elements[field * m->capacity + e] = state;
    }
}

static void measure_units(mesh *m, const double *u) {
    double sizes[MOST_COMPONENTS], *units = (double *)m->system.units;
    for (size_t c = 0; c < m->model->fields; c++) {
        double size = max_abs(u + c * m->stride, m->nodes);
        sizes[c] = size > 0 && isfinite(size) ? size : 1;
    }
    for (size_t row = 0; row < m->system.size; row++)
        units[row] = sizes[m->system.nodes_of_rows[row] / m->basis.n];
}

static void linearise_span(mesh *m, const mesh_span *span, void *context) {
    residual_differentiate_span(m, span, *(const evaluation *)context);
    for (size_t c = 0; c < m->model->fields; c++)
        describe_elements(m, span, c);
}

bool system_linearise(mesh *m, step_plan *plan, evaluation at) {
    mesh_for_spans(m, linearise_span, &at);
    residual_differentiate_points(m, at);
    weigh_edges(m);
    if (m->model->problem->system)
        measure_units(m, at.u);
    return ends_close(m, plan, at);
}

static void factor_span(mesh *m, const mesh_span *span, void *shifts) {
    m->model->condensation->factor(span->system, m->factored_dt, *(const size_t *)shifts);
}

void system_factor(mesh *m, double dt, size_t shifts) {
    m->factored_dt = dt;
    mesh_for_spans(m, factor_span, &shifts);
    m->model->condensation->factor_edges(&m->system, shifts);
    if (model_border(m->model) > 0)
        border_factor(m, shifts);
}

static void eliminate_span(mesh *m, const mesh_span *span, void *context) {
    const linear_solve *solve = context;
    if (solve->prepare)
        solve->prepare(m, span, solve->context);
    m->model->condensation->eliminate(span->system, solve->modes, solve->shifts);
}

static void substitute_span(mesh *m, const mesh_span *span, void *context) {
    const linear_solve *solve = context;
    m->model->condensation->substitute(span->system, solve->modes, solve->shifts);
    if (model_border(m->model) > 0)
        border_solve(m, solve->modes, solve->shifts);
    if (solve->finish)
        solve->finish(m, span, solve->context);
}

void system_solve_with(mesh *m, linear_solve solve) {
    mesh_for_spans(m, eliminate_span, &solve);
    m->model->condensation->solve_edges(&m->system);
    mesh_for_spans(m, substitute_span, &solve);
}

void system_solve(mesh *m, double *values) {
    system_solve_with(m, (linear_solve){.modes = &values, .shifts = 1});
}

void system_combine(const mesh *m, const mesh_span *span, const double (*matrix)[STAGES],
                    size_t rows, double scale, double *const in[STAGES], double *const out[]) {
    for (size_t i = 0; i < span_range_count(m, span); i++)
        m->kernels->combine(matrix, rows, scale, false, in, out, span_range(m, span, i));
}

/* The mass matrix of a single equation is 1, but for the conditions. An edge's value is put on its
 * right side alone, so that it counts once. */
static void apply_unit_mass(mesh *m, const double *values, double *out) {
    memcpy(out, values, m->length * sizeof *out);
    for (size_t e = 0; e + !m->system.is_periodic < m->count; e++)
        out[mesh_node(m, e, m->basis.n - 1)] = 0;
    for (int side = 0; side < 2; side++)
        ends_clear_conditions(m, side, out);
}

void system_apply_mass(mesh *m, const double *values, double *out) {
    if (!m->model->problem->system) {
        apply_unit_mass(m, values, out);
        return;
    }
    mesh_span whole = mesh_whole_span(m);
    memset(m->modes[0], 0, m->length * sizeof(double));
    residual_linearised(m, &whole, m->modes[0], values, out);
    for (size_t i = 0; i < m->length; i++)
        out[i] = -out[i];
}
