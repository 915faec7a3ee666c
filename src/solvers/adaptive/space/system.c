#include "solvers/adaptive/space/system.h"

#include "base/numeric.h"
#include "solvers/adaptive/space/edge_system.h"
#include "solvers/adaptive/space/inflow.h"

#include <float.h>
#include <string.h>

void system_plan_ends(const mesh *m, step_plan *plan) {
    for (int side = 0; side < 2; side++)
        if (m->model->end_values[side])
            expr_run(m->model->end_values[side], (const double *[VAR_KINDS]){[VAR_T] = plan->times},
                     TIME_POINTS, (double *[]){plan->end_values[side]});
}

/* Moves the nodes to a time point, computes the slope, the flux and its divergence, and runs
 * `program` on them. Returns the flux. */
static const double *evaluate(mesh *m, expr_program *program, const step_plan *plan,
                              const double *u, size_t time_point, double *const outputs[]) {
    const double *inputs[VAR_KINDS] = {
        [VAR_X] = m->x,
        [VAR_T] = &plan->times[time_point],
        [VAR_U] = u,
        [VAR_UX] = m->slope,
        [VAR_UXX] = m->divergence,
        [VAR_VISCOSITY] = &plan->viscosity[time_point],
        [VAR_ROUNDING] = &plan->rounding,
    };
    const double *flux = m->model->flux ? m->flux : m->slope;
    mesh_move(m, time_point ? radau.c[time_point - 1] * plan->dt : 0, false);
    m->kernels->differentiate(&m->system, u, m->slope);
    if (m->model->flux)
        expr_run(m->model->flux, inputs, expr_round_count(m->nodes), &m->flux);
    m->kernels->differentiate(&m->system, flux, m->divergence);
    expr_run(program, inputs, expr_round_count(m->nodes), outputs);
    return flux;
}

/* Near a node, u_t = speed u_x + diffusion u_xx + ... */
static double diffusion_at(const mesh *m, size_t node) {
    return m->derivatives[G_R][node] * m->derivatives[Q_UX][node];
}

double system_speed(const mesh *m, size_t node) {
    return m->derivatives[G_UX][node] + m->derivatives[G_R][node] * m->derivatives[DRIFT][node];
}

condition *system_condition(const mesh *m, const step_plan *plan, int side, size_t time_point) {
    condition *c = m->model->conditions[side];
    condition_set(c, VAR_VISCOSITY, plan->viscosity[time_point]);
    condition_set(c, VAR_ROUNDING, plan->rounding);
    return c;
}

static double curvature_at_end(const mesh *m, const double *u, int side) {
    size_t e = side == BG_LEFT ? 0 : m->count - 1, i = side == BG_LEFT ? 0 : m->basis.n - 1;
    double sum = 0;
    for (size_t j = 0; j < m->basis.n; j++)
        sum += m->basis.second_derivative[i][j] * (u[mesh_node(m, e, j)] - u[mesh_end(m, side)]);
    return sum * m->scale[e] * m->scale[e];
}

static end_closure choose_closure(const mesh *m, const step_plan *plan, const double *u,
                                  size_t time_point, int side) {
    end_kind kind = m->model->problem->ends[side].kind;
    size_t node = mesh_end(m, side);
    bool inflow = (side == BG_LEFT ? -1 : 1) * system_speed(m, node) > 0;
    if (kind == END_PERIODIC)
        return CLOSURE_PERIODIC;
    if (kind == END_OUTFLOW && inflow)
        return CLOSURE_ZERO_SLOPE;
    if (kind == END_OUTFLOW)
        return m->model->diffuses && diffusion_at(m, node) > 0 ? CLOSURE_ZERO_CURVATURE
                                                               : CLOSURE_FREE;
    if (m->model->diffuses)
        return CLOSURE_CONDITION;
    /* Without diffusion, a condition at an outflow end cannot affect the solution. */
    if (kind == END_VALUE)
        inflow = inflow_admits_value(m, plan, time_point, side, u[node]);
    return inflow ? CLOSURE_CONDITION : CLOSURE_FREE;
}

static void set_end_row(mesh *m, const step_plan *plan, const double *u, size_t time_point,
                        int side) {
    size_t e = side == BG_LEFT ? 0 : m->count - 1, node = mesh_end(m, side);
    double *const *row = m->rows[side];
    end_closure closure = plan->closures[side];
    row[ROW_RATE][e] = row[ROW_MASS][e] = closure == CLOSURE_FREE;
    row[ROW_SLOPE][e] = closure == CLOSURE_ZERO_SLOPE;
    row[ROW_CURVATURE][e] = closure == CLOSURE_ZERO_CURVATURE;
    row[ROW_VALUE][e] = closure == CLOSURE_CONDITION;
    if (closure == CLOSURE_CONDITION && m->model->conditions[side]) {
        condition_state state = condition_at(system_condition(m, plan, side, time_point),
                                             plan->times[time_point], u[node], m->slope[node]);
        row[ROW_VALUE][e] = state.g_u;
        row[ROW_SLOPE][e] = state.g_ux;
        /* An end whose influx rises with u makes u grow as a reaction does. Add a bound on that
         * rate to the element's growth. */
        double gain = (side == BG_LEFT ? 1 : -1) * state.g_u / state.g_ux;
        if (gain > 0 && isfinite(gain))
            m->elements[e].growth +=
                diffusion_at(m, node) * gain * (gain + 2 / problem_length(m->model->problem));
    }
}

/* Sets the weights wL, wR and s of system.h for the edge between elements `before` and `e`. */
static void set_edge_rows(mesh *m, size_t before, size_t e) {
    const size_t elements[2] = {before, e},
                 nodes[2] = {mesh_node(m, before, m->basis.n - 1), mesh_node(m, e, 0)};
    double mass[2], factor[2];
    for (int k = 0; k < 2; k++) {
        mass[k] = m->basis.weights[0] / m->scale[elements[k]];
        factor[k] = m->derivatives[G_R][nodes[k]];
    }
    double speed = (system_speed(m, nodes[0]) + system_speed(m, nodes[1])) / 2;
    int downwind = speed < 0;
    double diffusion = larger(diffusion_at(m, nodes[downwind]), 0),
           carried = fabs(speed) * mass[downwind];
    if (carried > 0)
        mass[downwind] /= 1 + (carried / diffusion) * (carried / diffusion);
    double left = mass[0] * fabs(factor[1]), right = mass[1] * fabs(factor[0]), sum = left + right;
    double share = sum > 0 ? left / sum : mass[0] / (mass[0] + mass[1]);
    double penalty = sum > 0 ? factor[0] * fabs(factor[1]) / sum : 0;
    m->rows[1][ROW_RATE][before] = m->rows[1][ROW_MASS][before] = share;
    m->rows[0][ROW_RATE][e] = m->rows[0][ROW_MASS][e] = 1 - share;
    m->rows[1][ROW_FLUX][before] = -penalty;
    m->rows[0][ROW_FLUX][e] = penalty;
}

static void describe_elements(mesh *m) {
    for (size_t e = 0; e < m->count; e++) {
        element_state state = {.width = m->edges[e + 1].x - m->edges[e].x,
                               .least_diffusion = INFINITY};
        state.least_inverse_capacity = state.inverse_capacity =
            fabs(m->derivatives[G_R][mesh_node(m, e, 0)]);
        for (size_t i = 0, node = mesh_node(m, e, 0); i < m->basis.n; i++, node += LANES) {
            double diffusion = diffusion_at(m, node),
                   speed = fabs(system_speed(m, node) - m->velocity[node]);
            double growth = m->derivatives[GROWTH][node], rate = fabs(growth);
            state.least_diffusion =
                diffusion < state.least_diffusion ? diffusion : state.least_diffusion;
            state.diffusion = diffusion > state.diffusion ? diffusion : state.diffusion;
            state.speed = speed > state.speed ? speed : state.speed;
            state.rate = rate > state.rate ? rate : state.rate;
            state.growth = growth > state.growth ? growth : state.growth;
        }
        state.growth = smaller(state.growth, m->model->growth.highest_rate);
        for (size_t i = 1; m->model->has_capacity && i < m->basis.n; i++) {
            double factor = fabs(m->derivatives[G_R][mesh_node(m, e, i)]);
            state.least_inverse_capacity = smaller(state.least_inverse_capacity, factor);
            state.inverse_capacity = larger(state.inverse_capacity, factor);
        }
        m->elements[e] = state;
    }
}

void system_linearise(mesh *m, step_plan *plan, const double *u, size_t time_point) {
    evaluate(m, m->model->derivatives, plan, u, time_point, m->derivatives);
    for (size_t i = 0; m->moving && i < m->nodes; i++)
        m->derivatives[G_UX][i] += m->velocity[i];
    /* Drop derivatives that are not finite, such as 1/x at an end or the slope of sqrt(u) at 0.
     * Newton's method converges without them. */
    for (size_t d = 0; d < DERIVATIVES; d++) {
        double *values = m->derivatives[d];
        for (size_t i = 0; i < m->nodes; i++)
            values[i] = fabs(values[i]) <= DBL_MAX ? values[i] : 0;
    }
    describe_elements(m);
    for (size_t i = 0; i < 2 * (size_t)ROW_PARTS; i++)
        memset(m->rows[i % 2][i / 2], 0, m->system.blocks * LANES * sizeof(double));
    for (size_t e = 1; e < m->count; e++)
        set_edge_rows(m, e - 1, e);
    for (int side = 0; side < 2; side++) {
        plan->closures[side] = choose_closure(m, plan, u, time_point, side);
        set_end_row(m, plan, u, time_point, side);
    }
    if (plan->closures[BG_LEFT] == CLOSURE_PERIODIC)
        set_edge_rows(m, m->count - 1, 0);
    m->kernels->factor(&m->system, plan->dt);
    for (size_t shift = 0; shift < SHIFTS; shift++)
        edges_factor(m, shift);
}

static double end_residual(const mesh *m, const step_plan *plan, const double *u, size_t time_point,
                           int side) {
    size_t node = mesh_end(m, side);
    if (plan->closures[side] != CLOSURE_CONDITION)
        return plan->closures[side] == CLOSURE_ZERO_SLOPE ? m->slope[node]
                                                          : curvature_at_end(m, u, side);
    if (m->model->end_values[side])
        return u[node] - plan->end_values[side][time_point];
    return condition_at(system_condition(m, plan, side, time_point), plan->times[time_point],
                        u[node], m->slope[node])
        .g;
}

void system_rates(mesh *m, const step_plan *plan, const double *u, size_t time_point,
                  double *rates) {
    const double *flux = evaluate(m, m->model->rate, plan, u, time_point, &rates);
    for (size_t i = 0; m->moving && i < m->nodes; i++)
        rates[i] += m->velocity[i] * m->slope[i];
    for (size_t e = plan->closures[BG_LEFT] != CLOSURE_PERIODIC; e < m->count; e++) {
        size_t before = e > 0 ? e - 1 : m->count - 1, left = mesh_node(m, before, m->basis.n - 1),
               right = mesh_node(m, e, 0);
        rates[left] = rates[right] = m->rows[1][ROW_RATE][before] * rates[left] +
                                     m->rows[0][ROW_RATE][e] * rates[right] +
                                     m->rows[0][ROW_FLUX][e] * (flux[right] - flux[left]);
    }
    for (int side = 0; side < 2; side++)
        if (closure_is_algebraic(plan->closures[side]))
            rates[mesh_end(m, side)] = end_residual(m, plan, u, time_point, side);
    /* A rate of 0 keeps the unused lanes from changing. */
    for (size_t e = m->count; e % LANES; e++)
        for (size_t i = 0; i < m->basis.n; i++)
            rates[mesh_node(m, e, i)] = 0;
}

void system_clear_conditions(const mesh *m, const step_plan *plan, double *values) {
    for (int side = 0; side < 2; side++)
        if (closure_is_algebraic(plan->closures[side]))
            values[mesh_end(m, side)] = 0;
}

void system_solve(mesh *m, size_t shift, double *real, double *imaginary) {
    /* An edge's row is the sum of its two elements' rows, so its right side must count once. */
    size_t shared = problem_is_periodic(m->model->problem) ? m->count : m->count - 1;
    for (size_t e = 0; e < shared; e++) {
        size_t node = mesh_node(m, e, m->basis.n - 1);
        real[node] = 0;
        if (imaginary)
            imaginary[node] = 0;
    }
    m->kernels->eliminate(&m->system, shift, real, imaginary);
    edges_solve(m, shift, real, imaginary);
    m->kernels->substitute(&m->system, shift, real, imaginary);
}

void system_solve_stages(mesh *m, double scale) {
    m->kernels->combine(radau.to_modes, STAGES, scale, false, m->work, m->modes, m->nodes);
    system_solve(m, 0, m->modes[0], NULL);
    system_solve(m, 1, m->modes[1], m->modes[2]);
    system_solve(m, 2, m->modes[3], m->modes[4]);
}

double system_end_gap(mesh *m, const step_plan *plan, int side, size_t time_point) {
    size_t e = side == BG_LEFT ? 0 : m->count - 1, i = side == BG_LEFT ? 0 : m->basis.n - 1,
           node = mesh_end(m, side);
    if (m->model->end_values[side])
        return plan->end_values[side][time_point] - m->u[node];
    if (!m->model->conditions[side])
        return 0;
    m->kernels->differentiate(&m->system, m->u, m->slope);
    condition_state state = {.u = m->u[node], .u_x = m->slope[node]};
    bool met = condition_meet(system_condition(m, plan, side, time_point), plan->times[time_point],
                              &state, 1, m->basis.derivative[i][i] * m->scale[e]);
    return met ? state.u - m->u[node] : NAN;
}
