#include "solvers/adaptive/time/step_control.h"

#include "base/numeric.h"

/* A step may be stretched by this factor to reach a stop. More avoids short last steps, but
 * risks a rejection. */
static const double STRETCH = 1.1;
/* With this many steps to t_end, the stages sample any change too slow to be a breakpoint. Fewer
 * could skip a pulse; more slow down easy problems. */
static const double SAMPLING_STEPS = 10;
/* Where the looser solve took fewer than FEW_STEPS steps between outputs or breakpoints, this one's
 * are SHORTENING times shorter. With more steps, the two accuracies make them differ anyway.
 * Raising either costs steps; lowering it lets the solves share their time error. */
static const double FEW_STEPS = 3.5, SHORTENING = 1.4;

/* Where boundary data drive the solution, the method loses order, and a step's true error may be
 * DRIVEN_SHARE of the estimate. The next step damps that error, so only steps that end at
 * outputs are held tighter, by at most MOST_STRICTNESS. Raising either shortens those steps. */
static const double DRIVEN_SHARE = 0.1, MOST_STRICTNESS = 8;

/* After Newton's method has failed, steps stay below NEWTON_CUT of the one that did. That bound
 * rises by NEWTON_RECOVERY with each step. A quicker return would fail again at every other step; a
 * slower one wastes steps. */
static const double NEWTON_CUT = 0.5, NEWTON_RECOVERY = 1.2;

static double sixth_root(double value) {
    return portable_exp(portable_log(value) / 6);
}

/* A step's polynomial must follow the boundary data within this many times the accuracy. More
 * allows longer steps, which may skip a change in the data. */
static const double DATA_SLACK = 100;

step_control step_control_start(const model *of, const solve_settings *settings, double size) {
    /* The share of t_end over which a step's polynomial can follow the boundary data. */
    double share = of->boundary_variation == 0
                       ? 1
                       : sixth_root(DATA_SLACK * settings->accuracy * size * INTERPOLATION_DIVISOR /
                                    of->boundary_variation);
    double strictness =
        clamp(DRIVEN_SHARE * settings->time_accuracy / settings->accuracy, 1, MOST_STRICTNESS);
    return (step_control){
        .settings = settings,
        .dips = settings->looser ? history_dips(settings->looser) : (value_range){0, 0},
        .dt = INFINITY,
        .data_dt = fmax(share, 1 / SAMPLING_STEPS) * of->problem->duration,
        .moving_dt = INFINITY,
        .growth_dt = INFINITY,
        .newton_dt = INFINITY,
        .sampling_dt = of->problem->duration / SAMPLING_STEPS,
        .strictness = strictness,
        .strict_ratio = sixth_root(strictness),
    };
}

/* A limit that makes the step differ from the looser solve's. Two solves with the same steps
 * would share their time error, and their difference would not show it. That can happen where steps
 * are few, and where an unknown is too small to limit them but will grow again. */
static double dt_unlike_looser_solve(const step_control *control, step_horizon ahead) {
    if (!control->settings->looser)
        return INFINITY;
    double dt = history_step_after(control->settings->looser, ahead.t);
    bool in_dip = ahead.t >= control->dips.least && ahead.t < control->dips.greatest;
    return in_dip || FEW_STEPS * dt >
                         smaller(smaller(ahead.spacing, ahead.interval), control->sampling_dt)
               ? dt / SHORTENING
               : INFINITY;
}

/* Fewer than this many steps to a stop are made equal. More shortens steps sooner than needed. */
static const double EVEN_STEPS = 5;

/* The end of the next step from t towards `stop`. The last few steps are made even, and the very
 * last is at most about `last_dt`. */
static double step_towards(double t, double stop, double dt, double last_dt) {
    double remaining = stop - t, steps = ceil(remaining / (STRETCH * dt));
    if ((steps <= 1 && remaining <= STRETCH * last_dt) || remaining <= least_step(stop))
        return stop;
    if (steps <= 2)
        return stop - smaller(remaining / 2, larger(last_dt, remaining - STRETCH * dt));
    return t + (steps < EVEN_STEPS ? remaining / steps : dt);
}

double step_control_choose(step_control *control, step_horizon ahead, step_kind *kind) {
    double longest =
        smaller(smaller(control->data_dt, smaller(control->moving_dt, control->growth_dt)),
                dt_unlike_looser_solve(control, ahead));
    double dt = smaller(control->dt, longest), passing_dt = smaller(dt, control->inner_dt), t;
    if (ahead.output > ahead.limit)
        t = step_towards(ahead.t, ahead.limit, dt, dt);
    else if (ahead.may_pass && passing_dt > STRETCH * ahead.spacing)
        t = step_towards(ahead.t, ahead.limit, passing_dt, passing_dt);
    else
        t = step_towards(ahead.t, ahead.output, dt,
                         smaller(dt, control->dt / control->strict_ratio));
    *kind = t < ahead.output    ? STEP_BEFORE_OUTPUT
            : t == ahead.output ? STEP_TO_OUTPUT
                                : STEP_PAST_OUTPUT;
    return t;
}

double step_control_error(const step_control *control, step_outcome outcome, step_kind kind,
                          bool after_restart) {
    if (kind == STEP_PAST_OUTPUT)
        return larger(outcome.error, outcome.inner_error);
    return kind == STEP_TO_OUTPUT && after_restart ? outcome.error * control->strictness
                                                   : outcome.error;
}

/* The usual safety factor: nearer 1, steps are longer but more are rejected. LEAST_ERROR only
 * keeps the logarithm finite. */
static const double SAFETY = 0.9, LEAST_ERROR = 1e-10;

/* The step is left unchanged, so that its factors can be reused, if it would grow by less than
 * this. Raising it saves factorings, and takes more steps. */
static const double KEEP_STEP_BELOW = 1.15;
/* Where factoring costs COST_PER_GROWTH more iterations, that bound is 1 higher, up
 * to MOST_KEPT. */
static const double COST_PER_GROWTH = 40, MOST_KEPT = 2;

/* Bounds on the ratio of one step to the last; the last two replace MOST_FACTOR when Newton's
 * method was slow. Wider bounds adapt sooner, but trust one estimate further. */
static const double LEAST_FACTOR = 0.1, MOST_FACTOR = 5, SLOW_FACTOR = 1.2, VERY_SLOW_FACTOR = 0.9;

/* Newton's method was slow if it took more iterations than these. Raising them gives longer
 * steps, of which more fail to converge. */
enum { SLOW_ITERATIONS = 6, VERY_SLOW_ITERATIONS = 9 };

/* The ratio of the next step to this one. The error estimate goes as dt^6, and Newton's method
 * slows as dt grows. */
static double step_factor(double error, step_outcome outcome, double trend) {
    double factor = trend * SAFETY / sixth_root(larger(error, LEAST_ERROR));
    if (outcome.memory.can_reuse_factors && factor >= 1 &&
        factor < smaller(KEEP_STEP_BELOW + outcome.factor_cost / COST_PER_GROWTH, MOST_KEPT))
        return 1;
    return clamp(factor, LEAST_FACTOR,
                 outcome.iterations > VERY_SLOW_ITERATIONS ? VERY_SLOW_FACTOR
                 : outcome.iterations > SLOW_ITERATIONS    ? SLOW_FACTOR
                                                           : MOST_FACTOR);
}

/* A step that did not converge is cut to this share, or further if its length was only a guess.
 * A milder cut may fail again; a harder one takes steps to regrow. */
static const double BACK_OFF = 0.4, RESTART_BACK_OFF = 0.1;

void step_control_back_off(step_control *control, double dt, bool is_disturbed) {
    control->dt = dt * (is_disturbed ? RESTART_BACK_OFF : BACK_OFF);
    control->newton_dt = is_disturbed ? INFINITY : NEWTON_CUT * dt;
}

/* An inner error this many times too large predicts no step length, so the next step does not
 * pass an output. */
static const double USELESS_INNER_ERROR = 1e6;

static void set_steps(step_control *control, step_outcome outcome, double dt, double most_factor,
                      double trend) {
    control->newton_dt *= NEWTON_RECOVERY;
    control->dt = smaller(dt * smaller(step_factor(outcome.error, outcome, trend), most_factor),
                          control->newton_dt);
    control->inner_dt = outcome.inner_error < USELESS_INNER_ERROR
                            ? dt * step_factor(outcome.inner_error, outcome, 1)
                            : 0;
}

void step_control_update(step_control *control, step_outcome outcome, double dt,
                         double most_factor) {
    set_steps(control, outcome, dt, most_factor, 1);
}

/* The step that would just meet the allowed error is taken to change again by the ratio that it
 * last did, within these limits (Gustafsson's controller). An error below the third is too far from
 * its limit to predict that step. */
static const double LEAST_TREND = 0.7, MOST_TREND = 1.2, LEAST_TREND_ERROR = 0.01;

void step_control_accept(step_control *control, step_outcome outcome, double dt,
                         double most_factor) {
    double limit_dt = outcome.error > LEAST_TREND_ERROR ? dt / sixth_root(outcome.error) : NAN,
           trend = limit_dt / control->limit_dt;
    control->limit_dt = limit_dt;
    set_steps(control, outcome, dt, most_factor,
              isfinite(trend) ? clamp(trend, LEAST_TREND, MOST_TREND) : 1);
}
