#include "solvers/adaptive/space/system.h"

#include "base/numeric.h"
#include "solvers/adaptive/space/border.h"
#include "solvers/adaptive/space/edge_system.h"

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

static void describe_elements(mesh *m, size_t field) {
    const double *diffusions = mesh_trait(m, field, TRAIT_DIFFUSION),
                 *speeds = mesh_trait(m, field, TRAIT_SPEED),
                 *growths = mesh_trait(m, field, TRAIT_GROWTH),
                 *factors = mesh_trait(m, field, TRAIT_FACTOR);
    for (size_t e = 0; e < m->count; e++) {
        element_state state = {.width = m->edges[e + 1].x - m->edges[e].x,
                               .least_diffusion = INFINITY};
        state.least_inverse_capacity = state.inverse_capacity = fabs(factors[mesh_node(m, e, 0)]);
        for (size_t i = 0, node = mesh_node(m, e, 0); i < m->basis.n; i++, node += LANES) {
            double diffusion = diffusions[node], speed = fabs(speeds[node] - m->velocity[node]);
            double growth = growths[node], rate = fabs(growth);
            state.least_diffusion =
                diffusion < state.least_diffusion ? diffusion : state.least_diffusion;
            state.diffusion = diffusion > state.diffusion ? diffusion : state.diffusion;
            state.speed = speed > state.speed ? speed : state.speed;
            state.rate = rate > state.rate ? rate : state.rate;
            state.growth = growth > state.growth ? growth : state.growth;
        }
        state.growth = smaller(state.growth, m->model->growth.highest_rate);
        for (size_t i = 1; m->model->has_capacity && i < m->basis.n; i++) {
            double factor = fabs(factors[mesh_node(m, e, i)]);
            state.least_inverse_capacity = smaller(state.least_inverse_capacity, factor);
            state.inverse_capacity = larger(state.inverse_capacity, factor);
        }
        m->elements[field * m->capacity + e] = state;
    }
}

static void measure_units(mesh *m, const double *u) {
    const model *of = m->model;
    double *units = m->space->units, *of_rows = (double *)m->system.units;
    for (size_t c = 0; c < of->fields; c++) {
        double size = max_abs(u + c * m->stride, m->nodes);
        units[c] = size > 0 && isfinite(size) ? size : 1;
        for (size_t i = 0; i < m->basis.n; i++)
            of_rows[m->system.places[c * m->basis.n + i]] = units[c];
    }
    for (size_t j = 0; j < of->joined; j++)
        units[of->fields + j] = units[m->space->joined_fields[j]];
}

bool system_linearise(mesh *m, step_plan *plan, evaluation at) {
    residual_differentiate(m, at);
    for (size_t c = 0; c < m->model->fields; c++)
        describe_elements(m, c);
    weigh_edges(m);
    if (m->model->problem->system)
        measure_units(m, at.u);
    return ends_close(m, plan, at);
}

void system_factor(mesh *m, double dt, size_t shifts) {
    m->model->condensation->factor(&m->system, dt, shifts);
    for (size_t shift = 0; shift < shifts; shift++) {
        edges_factor(m, shift);
        border_factor(m, shift, dt);
    }
    m->factored_dt = dt;
}

void system_solve(mesh *m, size_t shift, double *real, double *imaginary) {
    edges_solve_fields(m, shift, real, imaginary);
    if (model_border(m->model) > 0)
        border_solve(m, shift, real, imaginary);
}

void system_solve_stages(mesh *m, double scale) {
    m->kernels->combine(radau.to_modes, STAGES, scale, false, m->work, m->modes, m->length);
    system_solve(m, 0, m->modes[0], NULL);
    system_solve(m, 1, m->modes[1], m->modes[2]);
    system_solve(m, 2, m->modes[3], m->modes[4]);
}

void system_apply_mass(mesh *m, const double *values, double *out) {
    /* The mass matrix of a single equation is 1, but for the conditions. */
    if (!m->model->problem->system) {
        memcpy(out, values, m->length * sizeof *out);
        ends_clear_conditions(m, out);
        return;
    }
    memset(m->modes[0], 0, m->length * sizeof(double));
    residual_linearised(m, m->modes[0], values, out);
    for (size_t i = 0; i < m->length; i++)
        out[i] = -out[i];
}
