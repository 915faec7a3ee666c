#include "solvers/grid/ends.h"

#include <math.h>

void ends_start(march *m) {
    const bg_problem *problem = m->problem;
    for (int side = 0; side < 2; side++) {
        const end_condition *end = &problem->ends[side];
        if (end->kind == END_VALUE)
            m->end_values[side] = expr_compile(
                &m->graph, &end->value, 1, (expr_layout){.set = problem->policy.set}, m->memory);
        else if (end->kind == END_ROOT || end->kind == END_SLOPE)
            m->conditions[side] = condition_new(&m->graph, end->condition, m->memory);
    }
    m->first = end_is_given(problem, BG_LEFT);
    m->count = problem->intervals + 1 - m->first -
               (end_is_given(problem, BG_RIGHT) || problem_is_periodic(problem));
}

void ends_values(march *m, int side, const double *times, size_t count, double last,
                 double *values) {
    if (m->end_values[side]) {
        expr_run(m->end_values[side], (const double *[VAR_KINDS]){[VAR_T] = times}, count, &values);
        return;
    }
    condition_state state = {.u = last};
    bool met = true;
    for (size_t i = 0; i < count; i++) {
        met = met && condition_meet(m->conditions[side], times[i], &state, 1, 0);
        values[i] = met ? state.u : NAN;
    }
}

bool ends_set_ghosts(march *m, double *u, double t, ghost_slopes slopes[2]) {
    const bg_problem *problem = m->problem;
    size_t last = problem->intervals;
    if (problem_is_periodic(problem)) {
        u[-1] = u[last - 1];
        u[last] = u[0];
        return true;
    }
    for (int side = 0; side < 2; side++) {
        if (end_is_given(problem, side))
            continue;
        double *end = side == BG_LEFT ? u : u + last;
        int out = side == BG_LEFT ? -1 : 1;
        ghost_slopes found = {2, -1};
        if (problem->ends[side].kind == END_OUTFLOW) {
            end[out] = 2 * end[0] - end[-out];
        } else {
            double reach = 2 * problem->h * out;
            condition_state state = {.u = end[0], .u_x = 2 * (end[0] - end[-out]) / reach};
            /* If the state has blown up, that is the real failure, and the time loop reports it. */
            if (!condition_meet(m->conditions[side], t, &state, 0, 1) &&
                fabs(end[0]) + fabs(end[-out]) < 1e100)
                return false;
            end[out] = end[-out] + reach * state.u_x;
            found = (ghost_slopes){state.g_u == 0 ? 0 : -reach * state.g_u / state.g_ux, 1};
        }
        if (slopes)
            slopes[side] = found;
    }
    return true;
}

bool ends_fail(march *m, double t) {
    return FAIL(march_failure(m), FAIL_NO_CONVERGENCE, t,
                "at t = %.6g no slope u_x meets a boundary condition; write it so that it can be "
                "solved for u_x at all times, or use adaptive",
                t);
}
