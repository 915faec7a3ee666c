#include "solvers/adaptive/time/missed_features.h"

#include "base/numeric.h"
#include <string.h>

/* Beyond a guarded end the equation is continued smoothly, so nothing there counts. */
static void keep_within(const admissible_range *range, double margin, double *u, size_t count) {
    const range_end *lower = &range->ends[LOWER], *upper = &range->ends[UPPER];
    double low = lower->guarded ? lower->level + margin : -INFINITY,
           high = upper->guarded ? upper->level - margin : INFINITY;
    for (size_t i = 0; (lower->guarded || upper->guarded) && i < count; i++)
        u[i] = clamp(u[i], low, high);
}

/* x, u and u_x at a time point of the step. Successive points use alternate work arrays, so that
 * two can be compared. */
static states states_at(mesh *m, const step_plan *plan, size_t time_point) {
    double *x = m->work[time_point % 2], *u = m->work[2 + time_point % 2],
           *u_x = m->modes[time_point % 2];
    mesh_move(m, time_point ? radau.c[time_point - 1] * plan->dt : 0, false);
    memcpy(x, m->x, m->nodes * sizeof *x);
    for (size_t i = 0; i < m->length; i++)
        u[i] = m->u[i] + (time_point ? m->trial[time_point - 1][i] : 0);
    for (size_t c = 0; c < m->model->fields; c++)
        m->kernels->differentiate(&m->system, u + c * m->stride, u_x + c * m->stride);
    admissible_range range = m->model->range;
    /* The equation is smoothed at w = 0 too. */
    if (unknown_is_mapped(&m->model->map))
        range.ends[m->model->degeneracy.inward > 0 ? LOWER : UPPER] = (range_end){.guarded = true};
    keep_within(&range, plan->rounding, u, m->nodes);
    return (states){plan->times[time_point], x, u, u_x, u + mesh_offset(m, m->model->fields)};
}

static states from_node(states all, size_t node) {
    return (states){all.t, all.x + node, all.u + node, all.u_x + node, all.shared};
}

static crossing cross_at_end(const mesh *m, const step_plan *plan, states from, states to,
                             int side) {
    size_t node = mesh_end(m, side);
    double u[2] = {from.u[node], to.u[node]};
    keep_within(&m->model->end_ranges[side], plan->rounding, u, 2);
    from = from_node(from, node);
    to = from_node(to, node);
    if (!m->model->problem->system) {
        from.u = &u[0];
        to.u = &u[1];
    }
    return crossings_find_in_fields(m->model->end_crossings[side], from, to, 1, m->stride, NULL);
}

static bool crosses_in_space(const mesh *m, states at) {
    size_t per_block = m->basis.n * LANES;
    for (size_t node = 0; node < m->nodes; node += per_block)
        if (crossings_find_in_fields(m->model->crossings, from_node(at, node),
                                     from_node(at, node + LANES), per_block - LANES, m->stride,
                                     NULL) != CROSSES_NOTHING)
            return true;
    return false;
}

missed_feature find_missed_feature(mesh *m, const step_plan *plan, error_weights *weights) {
    const model *of = m->model;
    if (!of->crossings && !of->end_crossings[BG_LEFT] && !of->end_crossings[BG_RIGHT])
        return MISSED_NOTHING;

    states before = states_at(m, plan, 0);
    double spike_stride = INFINITY;
    size_t field = 0;
    for (size_t time_point = 1; time_point < TIME_POINTS; time_point++) {
        states after = states_at(m, plan, time_point);
        size_t node = 0;
        crossing found = of->crossings ? crossings_find_in_fields(of->crossings, before, after,
                                                                  m->nodes, m->stride, &node)
                                       : CROSSES_NOTHING;
        if (found == CROSSES_POLE)
            return MISSED_IN_TIME;
        for (int side = 0; side < 2; side++)
            if (of->end_crossings[side] &&
                cross_at_end(m, plan, before, after, side) != CROSSES_NOTHING)
                return MISSED_IN_TIME;
        if (found == CROSSES_SPIKE && node / m->stride >= of->fields)
            return MISSED_IN_TIME;
        if (found == CROSSES_SPIKE) {
            spike_stride = fabs(after.u[node] - before.u[node]);
            field = node / m->stride;
        }
        before = after;
    }
    if (of->crossings && crosses_in_space(m, before))
        return MISSED_IN_SPACE;
    weights[field].finest_scale = smaller(weights[field].finest_scale, spike_stride);
    return isfinite(spike_stride) ? MISSED_IN_TIME : MISSED_NOTHING;
}
