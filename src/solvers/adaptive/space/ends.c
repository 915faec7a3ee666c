#include "solvers/adaptive/space/ends.h"

#include "base/numeric.h"
#include "problem/system/ends.h"
#include "solvers/adaptive/space/inflow.h"

#include <string.h>

void ends_plan(const mesh *m, step_plan *plan) {
    const double *inputs[VAR_KINDS] = {[VAR_T] = plan->times};
    for (int side = 0; side < 2; side++) {
        const model_part *conditions = &m->model->conditions[side];
        double *offsets = m->space->ends[side].offsets;
        for (size_t i = 0; i < conditions->count; i++)
            m->space->evaluator.outputs[i] = offsets + i * TIME_POINTS;
        if (conditions->offsets)
            expr_run(conditions->offsets, inputs, TIME_POINTS, m->space->evaluator.outputs);
        /* Such a condition is u less the value. */
        for (size_t i = 0; m->model->end_values[side] && i < TIME_POINTS; i++)
            plan->end_values[side][i] = -offsets[i];
    }
}

static end_closure choose_closure(const mesh *m, const step_plan *plan, const double *u,
                                  size_t time_point, int side) {
    end_kind kind = m->model->problem->ends[side].kind;
    size_t node = mesh_end(m, side);
    bool inflow = (side == BG_LEFT ? -1 : 1) * mesh_trait(m, 0, TRAIT_SPEED)[node] > 0;
    if (kind == END_OUTFLOW && inflow)
        return CLOSURE_ZERO_SLOPE;
    if (kind == END_OUTFLOW)
        return m->model->diffuses && mesh_trait(m, 0, TRAIT_DIFFUSION)[node] > 0
                   ? CLOSURE_ZERO_CURVATURE
                   : CLOSURE_FREE;
    if (m->model->diffuses)
        return CLOSURE_CONDITION;
    /* Without diffusion, a condition at an outflow end cannot affect the solution. */
    if (kind == END_VALUE)
        inflow = inflow_admits_value(m, plan, time_point, side, u[node]);
    return inflow ? CLOSURE_CONDITION : CLOSURE_FREE;
}

static double condition_coefficient(const mesh *m, int side, size_t row, int variable) {
    size_t k = part_find_term(&m->model->conditions[side], row, variable);
    return k == NO_INDEX ? 0 : m->space->ends[side].coefficients[k];
}

/* The conditions of an outflow end are u_x = 0 and u_xx = 0, and any other end has one. */
static void close_single(mesh *m, step_plan *plan, evaluation at, int side) {
    end_state *end = &m->space->ends[side];
    end_closure closure = plan->closures[side] = choose_closure(m, plan, at.u, at.time_point, side);
    end->mix[0] = closure == CLOSURE_FREE;
    end->condition_mix[0] = closure == CLOSURE_CONDITION || closure == CLOSURE_ZERO_SLOPE;
    if (m->model->conditions[side].count > 1)
        end->condition_mix[1] = closure == CLOSURE_ZERO_CURVATURE;
    /* An end whose influx rises with u makes u grow as a reaction does. Add a bound on that rate to
     * the element's growth. */
    double gain = (side == BG_LEFT ? 1 : -1) * condition_coefficient(m, side, 0, VAR_U) /
                  condition_coefficient(m, side, 0, VAR_UX);
    if (closure == CLOSURE_CONDITION && gain > 0 && isfinite(gain))
        m->elements[side == BG_LEFT ? 0 : m->count - 1].growth +=
            mesh_trait(m, 0, TRAIT_DIFFUSION)[mesh_end(m, side)] * gain *
            (gain + 2 / problem_length(m->model->problem));
}

/* A speed below this share of a field's fastest counts as 0. Less might take the error at a wall
 * for a flow; more would miss a slow one. */
static const double STANDING = 1e-4;

static vacancies find_vacancies(mesh *m, int side, arena *scratch) {
    const model *of = m->model;
    const pde_system *system = of->problem->system;
    double speeds[MOST_COMPONENTS];
    for (size_t c = 0; c < of->fields; c++) {
        const double *speed = mesh_trait(m, c, TRAIT_SPEED);
        double usual = larger(max_abs(speed, m->nodes),
                              STANDING * problem_length(of->problem) / of->problem->duration);
        speeds[c] =
            fabs(speed[mesh_end(m, side)]) > STANDING * usual ? speed[mesh_end(m, side)] : 0;
    }
    mesh_point point =
        side == BG_LEFT ? point_at_node(m, 0, 0) : point_at_node(m, m->count - 1, m->basis.n - 1);
    return end_vacancies(system, side, coefficients_at_point(m, &point), speeds, scratch);
}

/* A row for each joined field and then each condition. It has how that equation responds to each
 * correction, and then its weights on all those equations as they first were. */
typedef struct tableau {
    double *entries;
    size_t joined, conditions, width;
} tableau;

static void fill_responses(const mesh *m, int side, const vacancy *of, size_t column, tableau t) {
    const component *field = &m->model->problem->system->fields[of->field];
    /* A correction to a flux enters the end node's equation over that node's quadrature weight. */
    double lift =
        !of->is_weak || field->role == ROLE_TRACE
            ? 1
            : (side == BG_LEFT ? -m->scale[0] : m->scale[m->count - 1]) / m->basis.weights[0];
    for (size_t j = 0; j < t.joined; j++)
        t.entries[j * t.width + column] = lift * of->response[m->space->joined_fields[j]];
    for (size_t i = 0; of->is_weak && i < t.conditions; i++)
        t.entries[(t.joined + i) * t.width + column] =
            condition_coefficient(m, side, i, field->end_variable);
}

/* Removes a correction from every row, by the equation of its own field if that is still there.
 * Gives the row that was used up. */
static size_t eliminate_correction(tableau t, size_t column, size_t own, const size_t *sources) {
    size_t pivot = own;
    for (size_t j = 0;
         (sources[own] != own || t.entries[own * t.width + column] == 0) && j < t.joined; j++)
        if (sources[j] == j &&
            (sources[pivot] != pivot ||
             fabs(t.entries[j * t.width + column]) > fabs(t.entries[pivot * t.width + column])))
            pivot = j;
    const double *used = t.entries + pivot * t.width;
    for (size_t i = 0; used[column] != 0 && i < t.joined + t.conditions; i++) {
        double *row = t.entries + i * t.width, factor = row[column] / used[column];
        for (size_t k = 0; i != pivot && factor != 0 && k < t.width; k++)
            row[k] -= factor * used[k];
    }
    return pivot;
}

static bool close_system(mesh *m, int side, arena *scratch) {
    const model *of = m->model;
    end_state *end = &m->space->ends[side];
    vacancies open = find_vacancies(m, side, scratch);
    size_t joined = of->joined, count = of->conditions[side].count, sources[MOST_COMPONENTS];
    tableau t = {arena_doubles(scratch, (joined + count) * (joined + 2 * count)), joined, count,
                 joined + 2 * count};
    const size_t *chosen =
        end_fill_vacancies(of->problem, side, open, of->mentions[side], scratch, &m->space->fault);
    if (!chosen)
        return false;
    for (size_t i = 0; i < joined + count; i++)
        t.entries[i * t.width + count + i] = 1;
    for (size_t j = 0; j < joined; j++)
        sources[j] = j;
    for (size_t i = 0; i < count; i++)
        fill_responses(m, side, &open.items[chosen[i]], i, t);
    for (size_t i = 0; i < count; i++)
        sources[eliminate_correction(t, i, of->components[open.items[chosen[i]].field].joined,
                                     sources)] = joined + i;
    for (size_t j = 0; j < joined; j++) {
        const double *weights = t.entries + sources[j] * t.width + count;
        memcpy(end->mix + j * joined, weights, joined * sizeof *weights);
        memcpy(end->condition_mix + j * count, weights + joined, count * sizeof *weights);
    }
    return true;
}

/* Gathers the terms that the conditions bring into each of the end's equations. */
static void gather_terms(mesh *m, int side) {
    const model *of = m->model;
    const model_part *conditions = &of->conditions[side];
    end_state *end = &m->space->ends[side];
    memset(end->terms, 0, of->joined * of->fields * POINT_KINDS * sizeof(double));
    for (size_t k = 0; k < conditions->term_count; k++) {
        part_term term = conditions->terms[k];
        size_t place =
            (size_t)(term.variable / EXPR_KINDS * POINT_KINDS + term.variable % EXPR_KINDS - VAR_U);
        for (size_t row = 0; EXPR_BIT(term.variable) & USES_SOLUTION && row < of->joined; row++)
            end->terms[row * of->fields * POINT_KINDS + place] +=
                end->condition_mix[row * conditions->count + term.row] * end->coefficients[k];
    }
    m->system.ends[side] = (end_rows){side == BG_LEFT ? 0 : m->count - 1, end->mix, end->terms};
    end->is_set = true;
}

bool ends_close(mesh *m, step_plan *plan, evaluation at) {
    const model *of = m->model;
    m->space->fault.code = NULL;
    for (int side = 0; side < 2; side++) {
        if (problem_is_periodic(of->problem)) {
            plan->closures[side] = CLOSURE_PERIODIC;
            continue;
        }
        arena scratch = {0};
        if (!of->problem->system)
            close_single(m, plan, at, side);
        bool is_closed = !of->problem->system ||
                         (of->has_fixed_vacancies && m->space->ends[side].is_set) ||
                         close_system(m, side, &scratch);
        arena_free(&scratch);
        if (!is_closed)
            return false;
        gather_terms(m, side);
    }
    return true;
}

void ends_clear_conditions(const mesh *m, int side, double *state) {
    const model *of = m->model;
    const end_state *end = &m->space->ends[side];
    for (size_t row = 0; !m->system.is_periodic && row < of->joined; row++) {
        bool has_equation = false;
        for (size_t j = 0; j < of->joined; j++)
            has_equation = has_equation || end->mix[row * of->joined + j] != 0;
        for (size_t c = 0; !has_equation && c < of->fields; c++) {
            const double *terms = end->terms + (row * of->fields + c) * POINT_KINDS;
            has_equation = terms[POINT_RATE] != 0 || terms[POINT_RATE_SLOPE] != 0 ||
                           (terms[POINT_VALUE] != 0 && !of->components[c].is_given);
        }
        if (!has_equation)
            state[m->space->joined_fields[row] * m->stride + mesh_end(m, side)] = 0;
    }
}

bool ends_hold_value(const mesh *m, int side, size_t field) {
    const model *of = m->model;
    bool has_value = false, has_slope = false;
    for (size_t row = 0; !problem_is_periodic(of->problem) && row < of->joined; row++) {
        const double *terms = m->space->ends[side].terms + (row * of->fields + field) * POINT_KINDS;
        has_value = has_value || terms[POINT_VALUE] != 0;
        has_slope = has_slope || terms[POINT_SLOPE] != 0 || terms[POINT_CURVATURE] != 0;
    }
    return has_value && !has_slope;
}

condition *ends_condition(const mesh *m, const step_plan *plan, int side, size_t time_point) {
    condition *c = m->model->end_conditions[side];
    condition_set(c, VAR_VISCOSITY, plan->viscosity[time_point]);
    condition_set(c, VAR_ROUNDING, plan->rounding);
    return c;
}

double ends_gap(mesh *m, const step_plan *plan, int side, size_t time_point) {
    size_t e = side == BG_LEFT ? 0 : m->count - 1, i = side == BG_LEFT ? 0 : m->basis.n - 1,
           node = mesh_end(m, side);
    if (m->model->end_values[side])
        return plan->end_values[side][time_point] - m->u[node];
    if (!m->model->end_conditions[side])
        return 0;
    m->kernels->differentiate(&m->system, m->u, m->slope);
    condition_state state = {.u = m->u[node], .u_x = m->slope[node]};
    bool met = condition_meet(ends_condition(m, plan, side, time_point), plan->times[time_point],
                              &state, 1, m->basis.derivative[i][i] * m->scale[e]);
    return met ? state.u - m->u[node] : NAN;
}
