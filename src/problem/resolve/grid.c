/* Resolves a fixed grid's steps in x and t, or the adaptive scheme's tolerance. */
#include "base/decimal.h"
#include "base/numeric.h"
#include "problem/coefficient_bounds.h"
#include "problem/resolve/resolver.h"
#include "problem/scheme.h"

#include <stdio.h>
#include <string.h>

static const double DEFAULT_INTERVALS = 100, LEAST_DEFAULT_STEPS = 100, SAFETY = 0.9;

typedef struct fraction_text {
    char text[2 * DECIMAL_SIZE];
} fraction_text;

/* whole/parts as a decimal if that is short, else as a fraction, which a spec accepts in quotes. */
static fraction_text fraction(double whole, double parts) {
    fraction_text out;
    decimal_text quotient = decimal(whole / parts);
    if (strlen(quotient.text) <= 9)
        snprintf(out.text, sizeof out.text, "%s", quotient.text);
    else
        snprintf(out.text, sizeof out.text, "\"%.15g/%.15g\"", whole, parts);
    return out;
}

static bool check_step(resolver *r, const char *pointer, optional step, const char *twin,
                       optional count) {
    if (step.given && count.given)
        return REFUSE(r->error, "conflicting-fields", pointer,
                      "%s and %s say the same thing; keep one", pointer + 1, twin);
    if (step.given && !(step.value > 0 && isfinite(step.value)))
        return REFUSE(r->error, "invalid-value", pointer, "%s is %s; give a positive step",
                      pointer + 1, decimal(step.value).text);
    return true;
}

static bool resolve_intervals(resolver *r) {
    bg_problem *problem = r->problem;
    const bg_spec *spec = r->spec;
    double length = problem_length(problem), most = problem->policy.intervals;
    double least = larger(problem->scheme->least_intervals, problem_is_periodic(problem) ? 3 : 2);
    double count = smaller(DEFAULT_INTERVALS, most);
    if (spec->intervals.given &&
        !read_count(r, spec->intervals.value, "/intervals", least, most, &count))
        return false;
    if (spec->dx.given) {
        double dx = spec->dx.value, ratio = length / dx;
        count = round(ratio);
        if (count > most)
            return REFUSE(r->error, "limit-exceeded", "/dx",
                          "dx = %s makes %.3g intervals, over the limit of %s; use %s or more",
                          decimal(dx).text, ratio, decimal(most).text, fraction(length, most).text);
        if (ratio < least * (1 - 1e-9))
            return REFUSE(r->error, "invalid-value", "/dx",
                          "dx = %s makes fewer than %g intervals; use %s or less", decimal(dx).text,
                          least, fraction(length, least).text);
        if (!nearly_whole(ratio))
            return REFUSE(r->error, "invalid-value", "/dx",
                          "dx = %s does not divide [%s, %s]; use %s or %s, or give intervals",
                          decimal(dx).text, decimal(problem->domain[0]).text,
                          decimal(problem->domain[1]).text, fraction(length, ceil(ratio)).text,
                          fraction(length, floor(ratio)).text);
    }
    problem->intervals = (size_t)count;
    problem->h = length / count;
    return true;
}

/* Counts the steps of an exact scheme, which needs k = h/c to move the wave one node a step. */
static bool count_wave_steps(resolver *r, double *count) {
    const bg_problem *problem = r->problem;
    const bg_spec *spec = r->spec;
    const char *name = problem->scheme->name;
    double k = problem->h / problem->wave_c, ratio = problem->duration / k;
    if (spec->dt.given && fabs(spec->dt.value / k - 1) > 1e-9)
        return REFUSE(r->error, "invalid-value", "/dt", "%s needs dt = dx/c = %.12g; leave dt out",
                      name, k);
    if (!nearly_whole(ratio))
        return REFUSE(r->error, "invalid-value", "/t_end",
                      "%s takes only whole steps of dx/c = %.12g; use t_end = %.12g or %.12g", name,
                      k, problem->t_start + larger(floor(ratio), 1) * k,
                      problem->t_start + (larger(floor(ratio), 1) + 1) * k);
    *count = round(ratio);
    if (spec->steps.given && spec->steps.value != *count)
        return REFUSE(r->error, "invalid-value", "/steps",
                      "%s needs %.0f steps of dx/c = %.12g; leave steps out", name, *count, k);
    return true;
}

static bool count_default_steps(resolver *r, double *count) {
    const bg_problem *problem = r->problem;
    double least = larger(LEAST_DEFAULT_STEPS, (double)problem->intervals);
    step_limit limit = {.default_dt = INFINITY};
    if (!problem->system) {
        bounds_sampler *sampler = bounds_sampler_new(problem, &r->scratch);
        coefficient_bounds data;
        if (!sampler || !bounds_from_data(sampler, &data))
            return OUT_OF_MEMORY(r->error);
        limit = scheme_limit(problem, &data, problem->duration / least);
    }
    if (problem->scheme->find_default_dt &&
        !problem->scheme->find_default_dt(problem, &limit.default_dt))
        return OUT_OF_MEMORY(r->error);
    double needed = ceil(problem->duration / (SAFETY * limit.default_dt));
    /* A multiple of ten, so that the default frames fall on round times. */
    *count = needed > least ? 10 * ceil(needed / 10) : least;
    return true;
}

static bool resolve_steps(resolver *r) {
    bg_problem *problem = r->problem;
    const bg_spec *spec = r->spec;
    double count;
    if (problem->scheme->follows_wave) {
        if (!count_wave_steps(r, &count))
            return false;
    } else if (spec->steps.given) {
        if (!read_count(r, spec->steps.value, "/steps", 1, INFINITY, &count))
            return false;
    } else if (spec->dt.given) {
        double ratio = problem->duration / spec->dt.value;
        problem->short_last_step = !nearly_whole(ratio) || ratio == 0;
        count = problem->short_last_step ? larger(ceil(ratio), 1) : round(ratio);
    } else if (!count_default_steps(r, &count)) {
        return false;
    }

    double most = smaller(problem->policy.node_steps, 9e15);
    if (!(count * (double)problem->intervals <= most)) {
        const char *pointer = spec->dt.given          ? "/dt"
                              : spec->steps.given     ? "/steps"
                              : spec->dx.given        ? "/dx"
                              : spec->intervals.given ? "/intervals"
                                                      : "/t_end";
        return REFUSE(
            r->error, "limit-exceeded", pointer,
            "%zu intervals for %.3g steps is over the limit of %.3g node-steps; take fewer of "
            "either, or use adaptive or crank-nicolson, which are stable on long steps",
            problem->intervals, count, most);
    }
    problem->steps = (uint64_t)count;
    problem->k = problem->short_last_step ? spec->dt.value : problem->duration / count;
    return true;
}

/* The pointer of a field that only a fixed grid has, or NULL if the spec gives none. */
static const char *given_grid_field(const bg_spec *spec) {
    const struct {
        const char *pointer;
        bool given;
    } grid_fields[] = {{"/dx", spec->dx.given},
                       {"/intervals", spec->intervals.given},
                       {"/dt", spec->dt.given},
                       {"/steps", spec->steps.given}};
    for (size_t i = 0; i < COUNT_OF(grid_fields); i++)
        if (grid_fields[i].given)
            return grid_fields[i].pointer;
    return NULL;
}

static bool check_series_fields(resolver *r) {
    const char *pointer = r->spec->tolerance.given ? "/tolerance" : given_grid_field(r->spec);
    return !pointer ||
           REFUSE(r->error, "unused-field", pointer,
                  "%s has no grid and no tolerance; remove %s, and set options.%s",
                  r->problem->scheme->name, pointer + 1, r->problem->scheme->options[0].name);
}

static bool resolve_tolerance(resolver *r) {
    const bg_spec *spec = r->spec;
    const char *pointer = given_grid_field(spec);
    if (pointer)
        return REFUSE(r->error, "unused-field", pointer,
                      "the adaptive scheme chooses its own steps; remove %s and set tolerance, "
                      "or name a fixed-grid scheme such as crank-nicolson",
                      pointer + 1);
    double tolerance = spec->tolerance.given ? spec->tolerance.value : 1e-6;
    if (!(tolerance >= 1e-14 && tolerance <= 0.1))
        return REFUSE(
            r->error, "invalid-value", "/tolerance",
            "tolerance is %s; give one from 1e-11 to 1e-3 (0.1 down to 1e-14 is accepted)",
            decimal(tolerance).text);
    r->problem->tolerance = tolerance;
    return true;
}

static bool check_defined(resolver *r) {
    /* Waves are checked as they are chosen, and the data of a system as it is built. */
    if (r->problem->system ||
        (r->problem->exact_kind == EXACT_WAVE && problem_starts_from_exact(r->problem)))
        return true;
    double x = find_undefined_initial_x(r->problem, &r->scratch);
    return isnan(x) ||
           REFUSE(r->error, "invalid-value",
                  problem_starts_from_exact(r->problem) ? "/exact"
                  : r->problem->backward                ? "/terminal"
                                                        : "/initial",
                  restated(
                      r, "u is not finite at x = %s, t = 0; give it a value there with if(...), or "
                         "move the domain"),
                  decimal(x).text);
}

bool resolve_grid(resolver *r) {
    const bg_spec *spec = r->spec;
    if (r->problem->scheme->sum_series)
        return check_series_fields(r) && check_defined(r);
    if (scheme_is_adaptive(r->problem->scheme))
        return resolve_tolerance(r) && check_defined(r);
    if (spec->tolerance.given)
        return REFUSE(r->error, "unused-field", "/tolerance",
                      "%s has a fixed grid and no tolerance; remove it and set dx and dt, or use "
                      "the adaptive scheme",
                      r->problem->scheme->name);
    return check_step(r, "/dx", spec->dx, "intervals", spec->intervals) &&
           check_step(r, "/dt", spec->dt, "steps", spec->steps) && resolve_intervals(r) &&
           check_defined(r) && resolve_steps(r);
}
