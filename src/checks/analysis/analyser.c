#include "checks/analysis/analyser.h"

#include "base/decimal.h"
#include "base/numeric.h"

#include <stdio.h>
#include <string.h>

static bool maps_old_values_to_new(const difference_scheme *s) {
    return s->is_explicit && !s->has_three_levels;
}

bool analyser_open(const bg_problem *problem, analyser *out) {
    *out = (analyser){0};
    difference_scheme *s = &out->scheme;
    if (!difference_scheme_open(problem, s))
        return false;
    bounds_sampler *sampler = bounds_sampler_new(problem, &s->memory);
    if (!sampler || !bounds_from_data(sampler, &out->data))
        return false;
    out->range = steps_to_search(problem, &out->data);
    out->linear = linearise(s, &out->data);
    out->waves = von_neumann_new(out->linear, out->range, &s->memory);
    if (s->has_bounds && maps_old_values_to_new(s))
        out->bounds = bounds_search_new(s, s->bounds);
    return !s->memory.failed;
}

bool analyser_close(analyser *a) {
    return difference_scheme_close(&a->scheme);
}

const frozen_state *quoted_state(analyser *a) {
    linearised *l = a->linear;
    const frozen_state *found = NULL;
    for (size_t i = 0; i < l->count; i++) {
        const frozen_state *state = &l->states[(l->middle + i) % l->count];
        if (found && !(l->varies & USES_U && (fabs(state->u) > fabs(found->u) ||
                                              (state->u > 0 && state->u == -found->u))))
            continue;
        frozen_scheme f = freeze(l, state, a->range.shortest);
        if (first_non_finite(f.weights[1], WIDTH) == WIDTH &&
            first_non_finite(f.weights[2], WIDTH) == WIDTH)
            found = state;
    }
    return found ? found : l->states;
}

/* A limiter may keep a scheme bounded although each of its branches alone is unstable. For such a
 * scheme, this is the step up to which it keeps the range of the data; for any other it is 0. */
static double step_held_by_limiter(analyser *a) {
    double range[2] = {a->data.least_u, a->data.greatest_u};
    if (a->linear->branches == 1 || !maps_old_values_to_new(&a->scheme) || !(range[0] < range[1]))
        return 0;
    bounds_search *search = bounds_search_new(&a->scheme, range);
    return search ? bounded_step(search, a->range) : 0;
}

static double safe_step(analyser *a, const frozen_state *states, size_t count) {
    double stable = stable_step(a->waves, states, count);
    return stable > 0 ? stable : step_held_by_limiter(a);
}

void check_stability(analyser *a, const frozen_state *states, size_t count, const char *where,
                     report *out) {
    const bg_problem *problem = a->scheme.problem;
    const char *name = problem->scheme->name;
    amplification found = amplification_on(a->waves, states, count, problem->k);
    figures_set(&out->stability, "amplification",
                fmax(found.largest, figures_get(&out->stability, "amplification")));
    double safe = found.is_unstable ? safe_step(a, states, count) : INFINITY;
    if (safe == 0)
        report_warn(out, WARN_UNSTABLE_STEP,
                    "%s, '%s' multiplies some waves by %.9g a step, and a shorter dt is not stable "
                    "either; change the formula, or use adaptive",
                    where, name, found.largest);
    else if (problem->k > safe)
        report_warn(out, WARN_UNSTABLE_STEP,
                    "%s, dt = %.4g is %.3g times the largest stable step of '%s', and multiplies "
                    "some waves by %.9g a step; use dt <= %s",
                    where, problem->k, problem->k / safe, name, found.largest, decimal(safe).text);
    else if (found.passes_pole)
        report_warn(out, WARN_UNSTABLE_STEP,
                    "%s, dt = %.4g is past the pole that the growing reaction gives the step of "
                    "'%s'; use dt <= %.4g",
                    where, problem->k, name, reaction_step(a->waves, states, count) / 2);
}

static void check_consistency(const bg_problem *problem, const truncation *found, report *out) {
    /* A smaller mismatch of the step changes the equation less than the grid does. */
    static const double RATIO_TOLERANCE = 1e-6;
    if (found->verdict == INCONSISTENT)
        report_warn(out, WARN_INCONSISTENT_SCHEME,
                    "'%s' converges to another equation or to none, so correct its formula: %s",
                    problem->scheme->name, found->detail);
    else if (found->needed_dt > 0 && fabs(problem->k / found->needed_dt - 1) > RATIO_TOLERANCE)
        report_warn(out, WARN_INCONSISTENT_SCHEME,
                    "at this dt, '%s' solves another equation: %s; use dt = %.12g",
                    problem->scheme->name, found->detail, found->needed_dt);
}

static void check_bounds(analyser *a, report *out) {
    const bg_problem *problem = a->scheme.problem;
    const update_map *map = bounds_search_map(a->bounds);
    counterexample found;
    if (!find_counterexample(a->bounds, problem->k, &found))
        return;
    char values[WIDTH * 16] = "", remedy[96] = "no dt keeps them, so check min and max";
    for (size_t i = 0; i < map->values; i++)
        snprintf(values + strlen(values), sizeof values - strlen(values), "%s%.6g", i ? ", " : "",
                 found.at[i]);
    double limit = bounded_step(a->bounds, a->range);
    if (limit > 0)
        snprintf(remedy, sizeof remedy, "use dt <= %s", decimal(limit).text);
    report_warn(
        out, WARN_BOUNDS_NOT_GUARANTEED,
        "at dt = %.4g, '%s' takes the old values (%s) to %.9g, which is outside [%g, %g]; %s",
        problem->k, problem->scheme->name, values, found.new_value, map->bounds[0], map->bounds[1],
        remedy);
}

bool check_typed_scheme(const bg_problem *problem, report *out) {
    analyser a;
    truncation found;
    bool ok = analyser_open(problem, &a) && find_truncation(&a.scheme, &a.data, problem->k, &found);
    if (ok) {
        check_consistency(problem, &found, out);
        check_stability(&a, a.linear->states, a.linear->count, "on the data", out);
    }
    if (ok && a.bounds)
        check_bounds(&a, out);
    return analyser_close(&a) && ok;
}

bool find_default_dt(const bg_problem *problem, double *dt) {
    analyser a;
    truncation found;
    bool ok = analyser_open(problem, &a) &&
              find_truncation(&a.scheme, &a.data, natural_step(problem, &a.data), &found);
    if (ok) {
        const linearised *l = a.linear;
        double stable = safe_step(&a, l->states, l->count),
               bounded = a.bounds ? bounded_step(a.bounds, a.range) : 0;
        *dt = reaction_step(a.waves, l->states, l->count) / 2;
        /* A Robin end damps the shortest wave further than the analysis sees. */
        *dt = smaller(*dt, stable > 0 ? stable / (1 + a.data.transfer / 2) : INFINITY);
        *dt = smaller(*dt, bounded > 0 ? bounded : INFINITY);
        /* A short step slows an instability, and keeps down an error in dt/dx. */
        if (stable == 0 || (found.verdict != CONSISTENT && isinf(stable)))
            *dt = smaller(*dt, natural_step(problem, &a.data) / (stable == 0 ? 2 : 1));
    }
    return analyser_close(&a) && ok;
}
