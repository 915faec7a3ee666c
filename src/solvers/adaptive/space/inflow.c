#include "solvers/adaptive/space/inflow.h"

#include "base/numeric.h"

enum { STATES = 17 };
/* Powers are measured to about this. */
static const double POWER_MARGIN = 1e-3;

/* The speeds c of u_t + c u_x = ..., for evenly spaced states from (u[0], u_x[0]) to the other. */
static void find_speeds(const mesh *m, const step_plan *plan, size_t moment, double x,
                        const double u[2], const double u_x[2], double speeds[STATES]) {
    double places[STATES], values[STATES], slopes[STATES], zeros[STATES] = {0}, factor[STATES],
                                                           drift[STATES];
    for (size_t i = 0; i < STATES; i++) {
        places[i] = x;
        values[i] = evenly(u[0], u[1], (double)i, STATES - 1);
        slopes[i] = evenly(u_x[0], u_x[1], (double)i, STATES - 1);
    }
    const double *inputs[EXPR_VARIABLES] = {
        [VAR_X] = places,
        [VAR_T] = &plan->times[moment],
        [VAR_U] = values,
        [VAR_UX] = slopes,
        [VAR_UXX] = zeros,
        [VAR_VISCOSITY] = &plan->viscosity[moment],
        [VAR_ROUNDING] = &plan->rounding,
    };
    double *outputs[DERIVATIVES] = {[G_UX] = speeds, [G_R] = factor, [DRIFT] = drift};
    expr_run(m->model->derivatives, inputs, STATES, outputs);
    for (size_t i = 0; i < STATES; i++)
        speeds[i] = -(speeds[i] + factor[i] * drift[i]);
}

/* Where the speed is 0 at an end and grows as distance^p, characteristics still leave the end in a
 * finite time if p < 1. With x log(1/x) they do not, and there p seems to fall with the distance.
 */
static bool leaves_in_finite_time(const mesh *m, const step_plan *plan, size_t moment, int side,
                                  double u) {
    const double ratio = 100, inward = side == BG_LEFT ? 1 : -1, end = m->x[mesh_end(m, side)];
    double speeds[3][STATES], shortfall[2], distance = ratio * mesh_least_width(m);
    for (int i = 0; i < 3; i++) {
        find_speeds(m, plan, moment, end + inward * distance, (double[]){u, u}, (double[]){0, 0},
                    speeds[i]);
        distance *= ratio;
    }
    for (int i = 0; i < 2; i++)
        shortfall[i] = 1 - portable_log(speeds[i + 1][0] / speeds[i][0]) / portable_log(ratio);
    return inward * speeds[0][0] > 0 && shortfall[0] > POWER_MARGIN &&
           shortfall[1] < 1.1 * shortfall[0];
}

bool inflow_admits_value(const mesh *m, const step_plan *plan, size_t moment, int side,
                         double inside) {
    size_t node = mesh_end(m, side);
    double inward = side == BG_LEFT ? 1 : -1, given = plan->end_values[side][moment],
           slopes[2] = {m->slope[node], m->slope[node]}, speeds[STATES], sum = 0;
    /* Rounding must not turn a speed of 0, as at the edge of a fan, into an outflow. */
    inside = fabs(given - inside) > plan->rounding ? inside : given;
    /* In a Hamilton-Jacobi equation the value acts through the slope that it would make. */
    if (m->model->speed_uses_slope && given != inside)
        slopes[1] +=
            copysign(4 * fabs(slopes[0]) +
                         fabs(given - inside) * m->scale[side == BG_LEFT ? 0 : m->count - 1],
                     inward * (inside - given));
    find_speeds(m, plan, moment, m->x[node], (double[]){inside, given}, slopes, speeds);
    for (size_t i = 0; i < STATES; i++) {
        sum += inward * speeds[i];
        if (sum > 0)
            return true;
    }
    if (sum == 0 && leaves_in_finite_time(m, plan, moment, side, given))
        return true;
    if (sum < 0 || !(m->model->speed_uses_u || m->model->speed_uses_slope))
        return false;
    /* Nothing moves yet. The value is kept if the least change would make something move in. */
    double nudge = plan->rounding, tilt = nudge / problem_length(m->model->problem);
    find_speeds(m, plan, moment, m->x[node], (double[]){inside - nudge, inside + nudge},
                (double[]){slopes[0] - tilt, slopes[0] + tilt}, speeds);
    return inward * speeds[0] > 0 || inward * speeds[STATES - 1] > 0;
}

bool inflow_opens_fan(const mesh *m, const step_plan *plan, double x, double left, double right) {
    double speeds[STATES];
    find_speeds(m, plan, 0, x, (double[]){left, right}, (double[]){0, 0}, speeds);
    bool rising = m->model->speed_uses_u && !m->model->speed_uses_slope;
    for (size_t i = 1; i < STATES; i++)
        rising = rising && speeds[i] > speeds[i - 1];
    return rising;
}

bool inflow_was_missed(mesh *m, const step_plan *plan) {
    for (int side = 0; side < 2; side++) {
        if (plan->roles[side] != ROLE_FREE || !m->model->end_values[side])
            continue;
        double inside = m->state[mesh_end(m, side)], given = plan->end_values[side][STAGES],
               before = plan->end_values[side][0] - m->u[mesh_end(m, side)];
        m->kernels->differentiate(&m->system, m->state, m->slope);
        if (fabs(given - inside - before) > 3 * plan->rounding &&
            inflow_admits_value(m, plan, STAGES, side, inside))
            return true;
    }
    return false;
}
