#include "solvers/adaptive/space/inflow.h"

#include "base/numeric.h"

/* The speed is sampled at this many states across a jump. More find narrower changes of sign in
 * it, at more cost in each step. */
enum { STATES = 17 };
/* A measured power must be this far below 1 to count as below it. Less would trust noise; more
 * would ignore inflow at powers near 1. */
static const double POWER_MARGIN = 1e-3;

/* The speeds c of u_t + c u_x = ..., at evenly spaced states from (u[0], u_x[0]) to (u[1],
 * u_x[1]). */
static void find_speeds(const mesh *m, const step_plan *plan, size_t time_point, double x,
                        const double u[2], const double u_x[2], double speeds[STATES]) {
    double places[STATES], values[STATES], slopes[STATES], zeros[STATES] = {0};
    for (size_t i = 0; i < STATES; i++) {
        places[i] = x;
        values[i] = evenly(u[0], u[1], (double)i, STATES - 1);
        slopes[i] = evenly(u_x[0], u_x[1], (double)i, STATES - 1);
    }
    const double *inputs[VAR_KINDS] = {
        [VAR_X] = places,
        [VAR_T] = &plan->times[time_point],
        [VAR_U] = values,
        [VAR_UX] = slopes,
        [VAR_UXX] = zeros,
        [VAR_VELOCITY] = zeros,
        [VAR_VISCOSITY] = &plan->viscosity[time_point],
        [VAR_ROUNDING] = &plan->rounding,
    };
    const model_part *equation = &m->model->equations;
    double **outputs = m->space->evaluator.outputs;
    for (size_t k = 0; k < equation->term_count + TRAITS; k++)
        outputs[k] = k == equation->term_count + TRAIT_SPEED ? speeds : NULL;
    expr_run(equation->derivatives, inputs, STATES, outputs);
    for (size_t i = 0; i < STATES; i++)
        speeds[i] = -speeds[i];
}

/* 1 - p may grow by this factor from one distance to the next and still count as constant. With
 * more, x log(1/x) would pass for a power below 1. */
static const double POWER_DRIFT = 1.1;

/* The ratio of successive distances at which the speed is probed. Nearer 1, the rounding of x
 * shows in the power; a larger one reaches beyond where the leading power holds. */
static const double DISTANCE_RATIO = 100;

/* Where the speed is 0 at an end and grows as distance^p, characteristics still leave the end in
 * a finite time if p < 1. With x log(1/x) they do not; that case shows as a measured p that
 * falls with the distance. So p is measured twice, over distances `ratio` apart. */
static bool leaves_in_finite_time(const mesh *m, const step_plan *plan, size_t time_point, int side,
                                  double u) {
    const double ratio = DISTANCE_RATIO, inward = side == BG_LEFT ? 1 : -1,
                 end = m->x[mesh_end(m, side)];
    double speeds[3][STATES], shortfall[2], distance = ratio * mesh_least_width(m);
    for (int i = 0; i < 3; i++) {
        find_speeds(m, plan, time_point, end + inward * distance, (double[]){u, u},
                    (double[]){0, 0}, speeds[i]);
        distance *= ratio;
    }
    for (int i = 0; i < 2; i++)
        shortfall[i] = 1 - portable_log(speeds[i + 1][0] / speeds[i][0]) / portable_log(ratio);
    return inward * speeds[0][0] > 0 && shortfall[0] > POWER_MARGIN &&
           shortfall[1] < POWER_DRIFT * shortfall[0];
}

/* A switch at an end moves the outermost node a rounding inside, where a speed that is 0 at the end
 * no longer is. Such a speed is at least this many times greater at the first distance that is
 * probed. */
static const double VANISHING_RATIO = 2;

static bool speed_vanishes_at_end(const mesh *m, const step_plan *plan, size_t time_point, int side,
                                  double u, double speed) {
    double end = m->x[mesh_end(m, side)], speeds[STATES];
    if (end == m->model->problem->domain[side] || m->model->speed_uses_u ||
        m->model->speed_uses_slope)
        return false;
    find_speeds(m, plan, time_point,
                end + (side == BG_LEFT ? 1 : -1) * DISTANCE_RATIO * mesh_least_width(m),
                (double[]){u, u}, (double[]){0, 0}, speeds);
    return speeds[0] / speed > VANISHING_RATIO;
}

/* The trial slopes reach this many times the present one further, so as to pass a change of sign
 * in the speed. A wider range is sampled more coarsely. */
static const double SLOPE_RANGE = 4;

bool inflow_admits_value(const mesh *m, const step_plan *plan, size_t time_point, int side,
                         double inside) {
    size_t node = mesh_end(m, side);
    double inward = side == BG_LEFT ? 1 : -1, given = plan->end_values[side][time_point],
           slopes[2] = {m->slope[node], m->slope[node]}, speeds[STATES], sum = 0;
    /* Rounding must not turn a speed of 0, as at the edge of a fan, into an outflow. */
    inside = fabs(given - inside) > plan->rounding ? inside : given;
    /* In a Hamilton-Jacobi equation the value acts through the slope that it would make. */
    if (m->model->speed_uses_slope && given != inside)
        slopes[1] +=
            copysign(SLOPE_RANGE * fabs(slopes[0]) +
                         fabs(given - inside) * m->scale[side == BG_LEFT ? 0 : m->count - 1],
                     inward * (inside - given));
    find_speeds(m, plan, time_point, m->x[node], (double[]){inside, given}, slopes, speeds);
    if (speed_vanishes_at_end(m, plan, time_point, side, given, speeds[0]))
        return leaves_in_finite_time(m, plan, time_point, side, given);
    for (size_t i = 0; i < STATES; i++) {
        sum += inward * speeds[i];
        if (sum > 0)
            return true;
    }
    if (sum == 0 && leaves_in_finite_time(m, plan, time_point, side, given))
        return true;
    if (sum < 0 || !(m->model->speed_uses_u || m->model->speed_uses_slope))
        return false;
    /* The speed is 0. Impose the value if a tiny change in u or u_x would make it point inwards. */
    double nudge = plan->rounding, tilt = nudge / problem_length(m->model->problem);
    find_speeds(m, plan, time_point, m->x[node], (double[]){inside - nudge, inside + nudge},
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

/* In one step, a free end may drift from its given value by this many times plan->rounding. Less
 * rejects steps for noise; more lets inflow start late. */
static const double DRIFT_ROUNDINGS = 3;

bool inflow_was_missed(mesh *m, const step_plan *plan) {
    for (int side = 0; side < 2; side++) {
        if (plan->closures[side] != CLOSURE_FREE || !m->model->end_values[side])
            continue;
        double inside = m->state[mesh_end(m, side)], given = plan->end_values[side][STAGES],
               before = plan->end_values[side][0] - m->u[mesh_end(m, side)];
        m->kernels->differentiate(&m->system, m->state, m->slope);
        if (fabs(given - inside - before) > DRIFT_ROUNDINGS * plan->rounding &&
            inflow_admits_value(m, plan, STAGES, side, inside))
            return true;
    }
    return false;
}
