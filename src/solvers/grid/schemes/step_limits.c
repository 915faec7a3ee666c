#include "solvers/grid/schemes/step_limits.h"

#include "base/numeric.h"

double denominator(double rate, double step) {
    return fabs(rate * step) < 1e-17 ? step : portable_expm1(rate * step) / rate;
}

/* Inverts denominator(): returns the step at which it has this value, or infinity if it never
 * does. */
static double step_for(double rate, double value) {
    if (isinf(value) || rate * value <= -1)
        return INFINITY;
    return fabs(rate * value) < 1e-17 ? value : portable_log1p(rate * value) / rate;
}

static void set_denominator_ratios(const bg_problem *problem, denominators steps, double k,
                                   step_limit *out) {
    out->space_ratio = steps.space / problem->h;
    out->time_ratio = denominator(steps.time_rate, k) / k;
}

void limit_by_bounds(const bg_problem *problem, const coefficient_bounds *data, denominators steps,
                     double bound, double k, step_limit *out) {
    double alpha = problem_constant(problem, "alpha"), nu = problem_constant(problem, "nu");
    double phi = denominator(steps.time_rate, k), psi = steps.space;
    double diffusion = nu / (psi * psi), advection = alpha / psi;
    set_denominator_ratios(problem, steps, k, out);
    figures_set(&out->numbers, "R", diffusion * phi);
    figures_set(&out->numbers, "r", advection * phi);
    figures_set(&out->numbers, "margin", 1 - (2 * diffusion + advection * bound) * phi);

    /* At a Robin end, the flux through the boundary lowers the weight of u further. */
    double damping = 2 * fabs(diffusion) * (1 + data->transfer);
    out->condition = bound == 1 ? "1 - 2R - r >= 0" : "1 - 2R - r gamma >= 0";
    double size = fmax(-data->least_u, data->greatest_u);
    out->stable_dt = step_for(steps.time_rate, 1 / (damping + fabs(advection) * size));
    out->bounded_dt = step_for(steps.time_rate, 1 / (damping + fabs(advection * bound)));
    out->default_dt =
        step_for(steps.time_rate, 1 / (damping + fabs(advection) * fmax(fabs(bound), size)));
    out->bound = bound;
    if (alpha < 0 || nu < 0 || problem_constant(problem, "beta") < 0 || bound < 0 || bound > 1)
        out->unbounded = "alpha, beta and nu are not negative, and gamma (if any) is in (0, 1]";
}

void limit_by_freezing(const bg_problem *problem, const coefficient_bounds *data,
                       denominators steps, bool one_sided, double k, step_limit *out) {
    double phi = denominator(steps.time_rate, k), h = steps.space;
    double diffusion = data->diffusion / (h * h), advection = data->speed / h;
    set_denominator_ratios(problem, steps, k, out);
    figures_set(&out->numbers, "diffusion_number", diffusion * phi);
    figures_set(&out->numbers, "courant_number", advection * phi);
    figures_set(&out->numbers, "reaction_number", data->rate * phi);

    /* Diffusion and decay both damp the shortest wave, and together must not take its
     * amplification factor below -1. Between two Dirichlet ends its wavelength is a little over
     * two cells, which scales the diffusive part by `shortest`. */
    bool both_dirichlet = problem->ends[0].kind == END_VALUE && problem->ends[1].kind == END_VALUE;
    double shortest = both_dirichlet ? (1 + portable_cos(PI / (double)problem->intervals)) / 2 : 1;
    double damping = 2 * diffusion * (1 + data->transfer / 2) + (one_sided ? advection : 0);
    double fastest = larger(larger(damping, data->rate), shortest * damping + data->decay / 2);
    out->condition = "dt <= dx^2/(2D), dt <= 2D/a^2 and dt |dF/du| <= 1";
    out->stable_dt = step_for(steps.time_rate, smaller(1 / fastest, data->advective_dt));
    /* No step is stable, but with a short one the errors grow slowly. */
    if (out->stable_dt == 0)
        out->default_dt = step_for(steps.time_rate, 1 / larger(fastest, 10 * advection));
}
