#include "checks/checks.h"

#include "base/numeric.h"
#include "checks/data.h"
#include "checks/exact.h"
#include "checks/system_data.h"
#include "checks/tables.h"
#include "problem/scheme.h"

/* Allows for rounding, so that a step given as exactly the limit passes. */
static const double SLACK = 1 + 1e-9;

/* Rounds down to four digits, so that the step that a message suggests is itself within the
 * limit. */
static double round_down_step(double dt) {
    double unit = portable_pow(10, floor(portable_log(dt) / portable_log(10)) - 3);
    return floor(dt * SLACK / unit) * unit;
}

static void check_posedness(const bg_problem *problem, const coefficient_bounds *data,
                            report *out) {
    const extremum *backward = &data->backward, *outflow = &data->outflow_needing_condition;
    if (backward->value < 0)
        report_warn(
            out, WARN_ILL_POSED,
            "the coefficient of u_xx is %.3g at x = %.4g, t = %.4g. Backward diffusion amplifies "
            "errors without limit, and a finer grid makes it worse; change the sign of that term",
            backward->value, backward->x, backward->t);
    if (outflow->value != 0 && !problem->scheme->sum_series)
        report_warn(out, WARN_ILL_POSED,
                    "the outflow end at x = %.4g has diffusion or inflow, and a slope of %.3g at t "
                    "= %.4g, so it needs a condition and the answer depends on the scheme's choice "
                    "of one; give one there, such as \"u_x = 0\"",
                    outflow->x, outflow->value, outflow->t);
}

static void check_bounds(const bg_problem *problem, const coefficient_bounds *data,
                         const step_limit *limit, report *out) {
    const char *name = problem->scheme->name;
    if (limit->unbounded)
        report_warn(out, WARN_BOUNDS_NOT_GUARANTEED,
                    "%s keeps 0 <= u <= %g only if %s; check min and max, or use adaptive", name,
                    limit->bound, limit->unbounded);
    else if (data->least_u < -1e-9 * limit->bound || data->greatest_u > SLACK * limit->bound)
        report_warn(out, WARN_BOUNDS_NOT_GUARANTEED,
                    "%s keeps 0 <= u <= %g only for data in that range, and these span [%.4g, "
                    "%.4g]; rescale u, or use adaptive",
                    name, limit->bound, data->least_u, data->greatest_u);
    else if (problem->k > SLACK * limit->bounded_dt)
        report_warn(out, WARN_BOUNDS_NOT_GUARANTEED,
                    "%s keeps 0 <= u <= %g while %s, and dt = %.4g breaks that; use dt <= %.4g",
                    name, limit->bound, limit->condition, problem->k,
                    round_down_step(limit->bounded_dt));
}

static void check_step(const bg_problem *problem, const coefficient_bounds *data, bool running,
                       report *out) {
    const char *name = problem->scheme->name;
    step_limit limit = scheme_limit(problem, data, problem->k);
    double safe_dt = smaller(limit.stable_dt, limit.bounded_dt);
    out->stability = limit.numbers;
    if (isfinite(safe_dt))
        figures_set(&out->stability, "dt", safe_dt);

    if (running && problem->scheme->divides_steps) {
        /* The scheme subdivides its steps for advection and diffusion, so only the reaction can
         * still make them unstable. */
        coefficient_bounds reaction = {.flat_rate = data->flat_rate};
        limit.stable_dt = scheme_limit(problem, &reaction, problem->k).stable_dt;
    }
    if (limit.stable_dt == 0)
        report_warn(out, WARN_UNSTABLE_STEP,
                    "%s needs %s, and without diffusion no dt meets that; use weno5, adaptive or "
                    "crank-nicolson",
                    name, limit.condition);
    else if (problem->k > SLACK * limit.stable_dt)
        report_warn(
            out, WARN_UNSTABLE_STEP,
            "dt = %.4g is %.3g times the largest stable step of %s, which needs %s; use dt <= %.4g",
            problem->k, problem->k / limit.stable_dt, name, limit.condition,
            round_down_step(safe_dt));
    if (limit.bound != 0)
        check_bounds(problem, data, &limit, out);

    bool in_space = !(fabs(limit.space_ratio - 1) <= 0.1);
    if (in_space || !(fabs(limit.time_ratio - 1) <= 0.1))
        report_warn(out, WARN_UNDER_RESOLVED,
                    "the denominator that %s puts in place of %s is %.4g times it, so the error "
                    "may be large even though the run is stable; reduce %s until that is within "
                    "10%% of 1, or use adaptive",
                    name, in_space ? "dx" : "dt", in_space ? limit.space_ratio : limit.time_ratio,
                    in_space ? "dx" : "dt");
    const extremum *peclet = &data->peclet;
    if (problem->scheme->captures_shocks || problem->scheme->follows_wave || !(peclet->value > 2))
        return;
    if (isinf(peclet->value))
        report_warn(out, WARN_UNDER_RESOLVED,
                    "u changes steeply at x = %.4g, t = %.4g, with no diffusion (an infinite cell "
                    "Péclet number), so expect wiggles or a misplaced front; use weno5",
                    peclet->x, peclet->t);
    else
        report_warn(out, WARN_UNDER_RESOLVED,
                    "u changes steeply at x = %.4g, t = %.4g, where the cell Péclet number is "
                    "%.3g, so expect wiggles or a misplaced front; use dx <= %.3g, or adaptive",
                    peclet->x, peclet->t, peclet->value,
                    round_down_step(2 * problem->h / peclet->value));
}

void check_coefficient_bounds(const bg_problem *problem, const coefficient_bounds *data,
                              bool running, report *out) {
    check_posedness(problem, data, out);
    if (!scheme_is_adaptive(problem->scheme) && !problem->scheme->is_typed)
        check_step(problem, data, running, out);
}

bool check_problem(const bg_problem *problem, bounds_sampler *sampler, coefficient_bounds *data,
                   report *out) {
    expr_graph g;
    if ((!problem->system && !bounds_from_data(sampler, data)) ||
        !expr_graph_copy(&g, &problem->graph))
        return false;
    arena scratch = {0};
    if (problem_has_exact_formula(problem))
        check_exact(problem, &g, &scratch, out);
    if (problem->system) {
        check_system_data(problem, &g, &scratch, out);
    } else {
        check_data(problem, &g, &scratch, fmax(-data->least_u, data->greatest_u), out);
        check_coefficient_bounds(problem, data, false, out);
    }
    if (!scheme_is_adaptive(problem->scheme))
        check_tables_on_grid(problem, out);
    bool ok = !scratch.failed && !g.out_of_memory &&
              (!problem->scheme->check || problem->scheme->check(problem, out));
    arena_free(&scratch);
    expr_graph_free(&g);
    return ok;
}

bool check_before_running(const bg_problem *problem, report *out) {
    arena scratch = {0};
    coefficient_bounds data;
    bounds_sampler *sampler = problem->system ? NULL : bounds_sampler_new(problem, &scratch);
    bool ok = !scratch.failed && check_problem(problem, sampler, &data, out);
    report_restate(out, problem);
    arena_free(&scratch);
    return ok;
}
