#include "solvers/adaptive/time/step_control.h"

#include "base/numeric.h"

#include <float.h>

/* A step may be stretched by this much to reach a stop. */
static const double STRETCH = 1.1;
/* At this many steps to t_end, the stages see whatever is too slow to be a breakpoint. */
static const double SEARCHING_STEPS = 10;
/* Beyond this many steps between outputs, the accuracies of two solves keep their steps apart. */
static const double FEW_STEPS = 3.5, SHORTENING = 1.4;

/* Where boundary data drive the solution, the method loses order: the true error of a step is then
 * as much as a tenth of the estimate. The next step damps that error, so it matters only at
 * outputs. */
static const double DRIVEN_SHARE = 0.1, MOST_STRICTNESS = 8;

/* After Newton's method has failed, steps stay below this share of the one that did, and that bound
 * rises by this factor with each step. A quicker return would fail again at every other step. */
static const double NEWTON_CUT = 0.5, NEWTON_RECOVERY = 1.2;

static double sixth_root(double value) {
    return portable_exp(portable_log(value) / 6);
}

step_control step_control_start(const model *of, const solve_settings *settings, double size) {
    /* A step's polynomial follows the data to within a hundred times the accuracy. */
    double share = of->boundary_variation == 0
                       ? 1
                       : sixth_root(100 * settings->accuracy * size * 500 / of->boundary_variation);
    double strictness =
        clamp(DRIVEN_SHARE * settings->time_accuracy / settings->accuracy, 1, MOST_STRICTNESS);
    return (step_control){
        .settings = settings,
        .dt = INFINITY,
        .data_dt = fmax(share, 1 / SEARCHING_STEPS) * of->problem->t_end,
        .moving_dt = INFINITY,
        .newton_dt = INFINITY,
        .searching_dt = of->problem->t_end / SEARCHING_STEPS,
        .strictness = strictness,
        .strict_ratio = sixth_root(strictness),
    };
}

/* Two solves that took the same steps would not see each other's error in time. */
static double keep_apart(step_control *p, step_horizon ahead) {
    const history *looser = p->settings->looser;
    while (looser && p->looser_step < looser->count && looser->steps[p->looser_step].t <= ahead.t)
        p->looser_step++;
    if (!looser || p->looser_step == looser->count)
        return INFINITY;
    size_t i = p->looser_step;
    double dt = looser->steps[i].t - (i > 0 ? looser->steps[i - 1].t : 0);
    return FEW_STEPS * dt > smaller(ahead.spacing, p->searching_dt) ? dt / SHORTENING : INFINITY;
}

/* The last few steps to a stop are even, and the very last is at most `last_dt`. */
static double approach(double t, double stop, double dt, double last_dt) {
    double remaining = stop - t, steps = ceil(remaining / (STRETCH * dt));
    if ((steps <= 1 && remaining <= STRETCH * last_dt) || remaining <= 16 * DBL_EPSILON * stop)
        return stop;
    if (steps <= 2)
        return stop - smaller(remaining / 2, larger(last_dt, remaining - STRETCH * dt));
    return t + (steps < 5 ? remaining / steps : dt);
}

double step_control_choose(step_control *p, step_horizon ahead, step_kind *kind) {
    double longest = smaller(smaller(p->data_dt, p->moving_dt), keep_apart(p, ahead));
    double dt = smaller(p->dt, longest), passing_dt = smaller(dt, p->inner_dt), t;
    if (ahead.output > ahead.limit)
        t = approach(ahead.t, ahead.limit, dt, dt);
    else if (ahead.may_pass && passing_dt > STRETCH * ahead.spacing)
        t = approach(ahead.t, ahead.limit, passing_dt, passing_dt);
    else
        t = approach(ahead.t, ahead.output, dt, smaller(dt, p->dt / p->strict_ratio));
    *kind = t < ahead.output ? STEP_PLAIN : t == ahead.output ? STEP_TO_OUTPUT : STEP_PAST_OUTPUT;
    return t;
}

double step_control_error(const step_control *p, step_outcome outcome, step_kind kind, bool fresh) {
    if (kind == STEP_PAST_OUTPUT)
        return larger(outcome.error, outcome.inner_error);
    return kind == STEP_TO_OUTPUT && fresh ? outcome.error * p->strictness : outcome.error;
}

/* By how much to lengthen a step. Its error goes as dt^6, and Newton's method slows as dt grows. */
static double step_factor(double error, step_outcome outcome) {
    double factor = 0.9 / sixth_root(larger(error, 1e-10));
    if (outcome.guide.factors_last && factor >= 1 && factor < 1.15) /* not worth new factors */
        return 1;
    return clamp(factor, 0.1, outcome.iterations > 9 ? 0.9 : outcome.iterations > 6 ? 1.2 : 5);
}

void step_control_back_off(step_control *p, double dt, bool fresh) {
    p->dt = dt * (fresh ? 0.1 : 0.4);
    p->newton_dt = fresh ? INFINITY : NEWTON_CUT * dt;
}

void step_control_update(step_control *p, step_outcome outcome, double dt, double most_factor) {
    p->newton_dt *= NEWTON_RECOVERY;
    p->dt = smaller(dt * smaller(step_factor(outcome.error, outcome), most_factor), p->newton_dt);
    p->inner_dt = outcome.inner_error < 1e6 ? dt * step_factor(outcome.inner_error, outcome) : 0;
}
