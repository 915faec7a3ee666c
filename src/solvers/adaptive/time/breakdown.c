#include "solvers/adaptive/time/breakdown.h"

#include "base/numeric.h"
#include "solvers/adaptive/space/system.h"
#include "solvers/adaptive/time/posedness.h"

/* Without diffusion, a shock is declared when the slope has grown by SHOCK_STEEPENING and the
 * flow compresses it at a rate above SHOCK_COMPRESSION/t. A fan, or a root such as x^(2/3) at an
 * inlet, is as steep, but its rate is at most about 1/t. Lower values stop sooner, and risk
 * calling those shocks. */
static const double SHOCK_STEEPENING = 1e5, SHOCK_COMPRESSION = 10;

/* The node with the largest |value|. */
static size_t peak(const mesh *m, const double *values) {
    size_t best = 0;
    double largest = fabs(values[0]);
    for (size_t e = 0; e < m->count; e++) {
        for (size_t i = 0, node = mesh_node(m, e, 0); i < m->basis.n; i++, node += LANES) {
            if (fabs(values[node]) > largest) {
                largest = fabs(values[node]);
                best = node;
            }
        }
    }
    return best;
}

/* Leaves the field's slopes at the start of m->slope. */
static size_t steepest(mesh *m, size_t field) {
    m->kernels->differentiate(&m->system, m->u + field * m->stride, m->slope);
    return peak(m, m->slope);
}

static bool fail_backward(failure *out, double diffusion, double x, double t) {
    return FAIL(
        out, FAIL_ILL_POSED, t,
        "the coefficient of u_xx is %.3g at x = %.6g, t = %.6g, and backward diffusion has "
        "no solution that can be computed; change the sign of that term, or "
        "give the data at the other end of time, with 'terminal' or 'initial' (a fixed-grid "
        "scheme will run regardless)",
        diffusion, x, t);
}

bool breakdown_start(breakdown_monitor *monitor, mesh *m, const error_weights *weights,
                     const coefficient_bounds *data, failure *out) {
    const bg_problem *problem = m->model->problem;
    if (data->backward.value < 0 && data->backward.t == 0)
        return fail_backward(out, data->backward.value, data->backward.x, 0);
    for (size_t c = 0; c < problem->names.field_count; c++)
        monitor->signs[c].first_slope =
            fmax(fabs(m->slope[steepest(m, c)]) / larger(max_abs(m->u + c * m->stride, m->nodes),
                                                         problem->system ? weights[c].size : 0),
                 1 / problem_length(problem));
    monitor->examined_count = m->count;
    return true;
}

/* u has left its range once it is beyond it by this many allowed errors and by this share of its
 * size. Lower values fail runs for a polynomial's overshoot; higher ones report late. */
static const double OVERSHOOT_ERRORS = 10, OVERSHOOT_SHARE = 0.01;

/* The equation is extended past a guarded end only to tolerate a polynomial's overshoot. Fails
 * if the solution really goes past it. */
static bool check_range(const mesh *m, const error_weights *weights, const admissible_range *range,
                        double u, size_t element, failure *out) {
    for (int side = LOWER; side <= UPPER; side++) {
        const range_end *end = &range->ends[side];
        if (end->guarded &&
            inward_of(side) * (end->level - u) >
                larger(OVERSHOOT_ERRORS * m->allowed[element], OVERSHOOT_SHARE * weights->size))
            return admissible_fail(out, side, unknown_to_u(&m->model->map, end->level),
                                   m->x[mesh_node(m, element, 0)], weights->t);
    }
    return true;
}

/* Diffusion is backward once it is negative by this share of its greatest value. More is allowed
 * where it vanishes at a front, since u overshoots there. Lower values give false alarms; higher
 * ones report late. */
static const double BACKWARD_SHARE = 1e-6, BACKWARD_SHARE_AT_FRONT = 0.02;

/* A polynomial may overshoot to where a system's diffusion is slightly negative. So growth counts
 * only above the first share of the fastest rate, or the second once the solve is stuck. Less gives
 * false alarms; more reports late. */
static const double GROWTH_SHARE = 1e-2, GROWTH_SHARE_WHEN_STUCK = 1e-4;

/* Waves that grow without limit soon need more elements, so a system is examined whenever their
 * number has doubled. */
static bool check_system(breakdown_monitor *monitor, mesh *m, double t, failure *out) {
    if (m->count < 2 * monitor->examined_count)
        return true;
    monitor->examined_count = m->count;
    return posedness_check(m, t, GROWTH_SHARE, out);
}

static bool check_single(const mesh *m, const error_weights *weights, failure *out) {
    for (size_t e = 0; e < m->count; e++) {
        const element_state *state = &m->elements[e];
        if (state->least_diffusion <
            -(m->model->degeneracy.reached ? BACKWARD_SHARE_AT_FRONT : BACKWARD_SHARE) *
                weights->greatest_diffusion)
            return fail_backward(out, state->least_diffusion, m->x[mesh_node(m, e, m->basis.n / 2)],
                                 weights->t);
    }
    const range_end *ends = m->model->range.ends;
    for (size_t e = 0; (ends[LOWER].guarded || ends[UPPER].guarded) && e < m->count; e++) {
        double mean = 0;
        for (size_t i = 0; i < m->basis.n; i++)
            mean += m->basis.weights[i] / 2 * m->u[mesh_node(m, e, i)];
        if (!check_range(m, weights, &m->model->range, mean, e, out))
            return false;
    }
    for (int side = 0; side < 2; side++)
        if (!check_range(m, weights, &m->model->end_ranges[side], m->u[mesh_end(m, side)],
                         side == BG_LEFT ? 0 : m->count - 1, out))
            return false;
    return true;
}

/* The change in some values from end to end of the element of a node. */
static double rise_across(const mesh *m, const double *values, size_t node) {
    size_t first = node - node / LANES % m->basis.n * LANES;
    return values[first + (m->basis.n - 1) * LANES] - values[first];
}

/* The rate at which the flow slows down across the element of a node, and so steepens u there. */
static double compression(const mesh *m, size_t node) {
    return rise_across(m, mesh_trait(m, 0, TRAIT_SPEED), node) /
           m->elements[node / LANES / m->basis.n * LANES + node % LANES].width;
}

/* A step in u of less than this many times the accuracy may be noise, however steep it is. More
 * delays the report of a shock. */
static const double SHOCK_ERRORS = 3;

/* Steps above ORDINARY_STEP of the elapsed time set the baseline. Blow-up is declared when they
 * are below COLLAPSED_STEP of it and u is BLOW_UP_GROWTH times its baseline. Declaring it sooner
 * saves steps, but may mistake an ignition for it. */
static const double ORDINARY_STEP = 1e-6, COLLAPSED_STEP = 1e-9, BLOW_UP_GROWTH = 1e3;

/* Beyond this, u^2 would soon overflow. The failure's message quotes it. */
static const double LARGEST_U = 1e150;

/* The waves of a system are not told apart, so any that steepens this far is taken for a shock. The
 * mesh does not move with it, so following it further would be slow. */
static const double SYSTEM_STEEPENING = 3e3;
static bool has_shock(const breakdown_monitor *monitor, const mesh *m, const error_weights *weights,
                      size_t field, size_t node) {
    const model *of = m->model;
    if (!(fabs(m->slope[node]) > (of->problem->system ? SYSTEM_STEEPENING : SHOCK_STEEPENING) *
                                     monitor->signs[field].first_slope * weights[field].size))
        return false;
    return of->problem->system
               ? of->components[field].keeps_jumps &&
                     weights->t - monitor->since > of->problem->duration / SYSTEM_STEEPENING
               : !of->diffuses && !of->speed_uses_slope &&
                     fabs(rise_across(m, m->u, node)) >
                         SHOCK_ERRORS * weights->accuracy * weights->size &&
                     compression(m, node) * (weights->t - monitor->since) > SHOCK_COMPRESSION;
}

static bool blame(failure *out, size_t unknown) {
    out->unknown = unknown;
    return false;
}

/* The place of the largest |value| of a field or a scalar in a state. */
static size_t peak_of(const mesh *m, size_t index, const double *state) {
    return index < m->model->fields ? peak(m, state + index * m->stride) : 0;
}

bool breakdown_check(breakdown_monitor *monitor, mesh *m, const error_weights *weights, double dt,
                     failure *out) {
    const model *of = m->model;
    if (of->problem->system ? !check_system(monitor, m, weights->t, out)
                            : !check_single(m, weights, out))
        return false;
    double elapsed = weights->t - monitor->since;
    for (size_t i = 0; i < of->problem->names.unknown_count; i++) {
        size_t c = model_component_of(of, i), node = c < of->fields ? steepest(m, c) : 0;
        breakdown_signs *signs = &monitor->signs[i];
        if (c < of->fields && has_shock(monitor, m, weights, c, node))
            return FAIL(out, FAIL_UNRESOLVED, weights->t,
                        "%s at x = %.5g, t = %.5g; use weno5 to go on past it, or add some "
                        "diffusion",
                        of->speed_uses_u || (of->problem->system && !of->linear)
                            ? "a shock forms"
                            : "u becomes too steep to follow",
                        m->x[node], weights->t) ||
                   blame(out, i);
        signs->rate =
            fabs(m->z[STAGES - 1][mesh_offset(m, c) + peak_of(m, c, m->z[STAGES - 1])]) / dt;
        if (dt > ORDINARY_STEP * elapsed) {
            signs->baseline_rate = signs->rate;
            signs->baseline_size = weights[c].size;
            signs->baseline_slope = fabs(m->slope[node]);
        }
        if (weights[c].size > LARGEST_U ||
            (dt < COLLAPSED_STEP * elapsed &&
             weights[c].size > BLOW_UP_GROWTH * signs->baseline_size))
            return breakdown_explain(monitor, m, weights, weights->t, out);
    }
    return true;
}

/* A breakdown is blamed on u_x, u or u_t if that has grown by this factor over its baseline.
 * They choose only which failure is reported: lower values blame that cause more readily. */
static const double SLOPE_GROWTH = 30, SIZE_GROWTH = 1.2, RATE_GROWTH = 10;

static bool has_steepened(const breakdown_signs *signs, mesh *m, const error_weights *own,
                          size_t *node) {
    if (own->index >= m->model->fields)
        return false;
    *node = steepest(m, own->index);
    return fabs(m->slope[*node]) >
           SLOPE_GROWTH *
               larger(signs->baseline_slope, own->size / problem_length(m->model->problem));
}

/* False, with the failure set, if an unknown has grown without limit. */
static bool check_size(const breakdown_signs *signs, mesh *m, const error_weights *own, double t,
                       failure *out) {
    size_t highest = peak_of(m, own->index, m->u);
    if (own->size > LARGEST_U)
        return FAIL(out, FAIL_DIVERGED, t,
                    "u grows past 1e150 by t = %.6g, near x = %.5g; stop before then, or rescale u",
                    t, m->x[highest]);
    if (signs->baseline_size > 0 && own->size > SIZE_GROWTH * signs->baseline_size)
        return FAIL(out, FAIL_DIVERGED, t,
                    "the solution blows up at t = %.6g, near x = %.5g, where u has reached %.3g; "
                    "stop before then",
                    t, m->x[highest], m->u[mesh_offset(m, own->index) + highest]);
    return true;
}

/* The same for its rate. */
static bool check_rate(const breakdown_signs *signs, mesh *m, const error_weights *own, double t,
                       failure *out) {
    size_t node;
    return !(t > 0 && signs->rate > RATE_GROWTH * signs->baseline_rate &&
             !has_steepened(signs, m, own, &node) && m->model->diffuses) ||
           FAIL(out, FAIL_DIVERGED, t,
                "u_t blows up at t = %.6g, near x = %.5g, though u stays finite; stop before then",
                t, m->x[peak_of(m, own->index, m->z[STAGES - 1])]);
}

bool breakdown_explain(breakdown_monitor *monitor, mesh *m, const error_weights *weights, double t,
                       failure *out) {
    const model *of = m->model;
    size_t count = of->problem->names.unknown_count, steep = 0, node = 0;
    if (m->space->fault.code)
        return FAIL(out, FAIL_ILL_POSED, t, "at t = %.6g %.400s", t, m->space->fault.message);
    if (monitor->inconsistent)
        return FAIL(out, FAIL_NO_CONVERGENCE, t,
                    "no values were found that meet the constraints and the boundary conditions at "
                    "t = %.6g; check that the equations are finite there, and give a guess in "
                    "initial for each unknown that a constraint determines",
                    t);
    if (of->problem->system && !posedness_check(m, t, GROWTH_SHARE_WHEN_STUCK, out))
        return false;
    for (size_t i = 0; i < count; i++)
        if (!check_size(&monitor->signs[i], m, &weights[model_component_of(of, i)], t, out))
            return blame(out, i);
    for (size_t i = 0; i < count; i++)
        if (!check_rate(&monitor->signs[i], m, &weights[model_component_of(of, i)], t, out))
            return blame(out, i);
    while (steep < of->problem->names.field_count &&
           !has_steepened(&monitor->signs[steep], m, &weights[steep], &node))
        steep++;
    if (t > 0 && steep < of->problem->names.field_count)
        failure_set(out, FAIL_UNRESOLVED, t,
                    "the slope becomes infinite at x = %.5g, t = %.6g: a shock or a cusp; use "
                    "weno5 for a shock, or stop before then",
                    m->x[node], t);
    else if (monitor->unconverged)
        failure_set(out, FAIL_NO_CONVERGENCE, t,
                    "no step from t = %.6g has a solution, however short; check that the equation "
                    "and the boundary conditions are finite and can be met there (no division by "
                    "0, no root or log of a negative, no switch that u itself flips). On an axis, "
                    "use u_x = 0",
                    t);
    else
        failure_set(out, FAIL_UNRESOLVED, t,
                    "the solution or its data are singular at t = %.6g, and no step is short "
                    "enough; stop before then, or use a fixed grid (weno5 for jumps and shocks)",
                    t);
    return true;
}
