/* libburgers' entry points for building and solving a problem. A solve makes the checks,
 * computes a numerical reference if one was asked for, runs the scheme, and puts the result in the
 * user's terms.
 *
 * With stop_when there are two passes. The first only finds the time, and the second is an ordinary
 * solve of the problem cut short there. */
#include "base/clock.h"
#include "base/numeric.h"
#include "checks/checks.h"
#include "problem/resolve/resolve.h"
#include "solve/outputs.h"
#include "solve/schemes.h"
#include "solve/stopping.h"
#include "solvers/adaptive/adaptive.h"
#include "solvers/grid/driver.h"

#include <stdlib.h>

static double largest_error(const bg_result *result, size_t unknown) {
    const result_output *of = &result->outputs[unknown];
    double largest = 0;
    for (size_t i = 0; of->norms && i < result->frames; i++)
        largest = fmax(largest, of->norms[i][BG_LINF]);
    return largest;
}

/* Warns unless the numerical reference is much more accurate than the solution measured against
 * it. */
static void check_reference_accuracy(run *r, const trajectory *reference) {
    report *out = &r->result->report;
    figures_set(&out->diagnostics, "reference_error_estimate", reference->error_estimate);
    if (reference->count < r->result->frames)
        report_warn(out, WARN_TOLERANCE_NOT_MET,
                    "the numerical reference stops early, so later norms are null: %.380s",
                    reference->failure.message);
    for (size_t i = 0; i < r->result->unknown_count; i++) {
        const unknown_record *of = &reference->unknowns[i];
        if (of->error_estimate > REFERENCE_TOLERANCE &&
            of->error_estimate * of->size > 0.1 * largest_error(r->result, i))
            report_warn(
                out, WARN_TOLERANCE_NOT_MET,
                "the numerical reference is good only to about %.2g, which is not well below the "
                "errors measured against it; treat the norms as rough, or give exact as a formula",
                of->error_estimate * of->size);
    }
}

/* An exact scheme has no truncation error on its travelling wave, so any large error there is
 * amplified round-off. */
static void check_round_off_growth(run *r) {
    const bg_problem *problem = r->problem;
    report *out = &r->result->report;
    double error = largest_error(r->result, 0);
    if (problem->exact_kind == EXACT_WAVE && !report_has(out, WARN_EXACT_MISMATCH) &&
        error > 1e-11 * fmax(-r->seen.least_u, r->seen.greatest_u))
        report_warn(out, WARN_ROUND_OFF_GROWTH,
                    "%s is exact on this wave, yet round-off has grown to %.3g; take fewer steps, "
                    "or use adaptive",
                    problem->scheme->name, error);
}

static void sample_reference(const void *reference, size_t index, size_t unknown, const double *x,
                             size_t count, double *u) {

    trajectory_sample(reference, index, unknown, x, count, u);
}

static void solve(run *r) {
    const bg_problem *problem = r->problem;
    trajectory reference = {0};
    if (problem->exact_kind == EXACT_NUMERICAL) {
        double before = r->share_before, half = r->share /= 2;
        adaptive_solve(r, REFERENCE_TOLERANCE, &reference);
        r->reference = &reference;
        r->sample_reference = sample_reference;
        r->share_before = before + half;
        r->share = half;
    }
    const scheme *method = problem->scheme;
    if (!r->memory.failed && run_continues(r, 0, 0))
        (method->sum_series           ? method->sum_series
         : scheme_is_adaptive(method) ? adaptive_run
                                      : march_run)(r);
    if (r->reference)
        check_reference_accuracy(r, &reference);
    if (problem->scheme->follows_wave)
        check_round_off_growth(r);
    r->reference = NULL;
    trajectory_free(&reference);
}

bg_problem *bg_problem_new(const bg_spec *spec, bg_error *error) {
    return problem_resolve(spec, schemes, &scheme_typed, error);
}

/* Starts a pass over the problem, with an empty result. False if memory runs out. */
static bool begin_pass(run *r, const bg_problem *problem) {
    arena_free(&r->result->memory);
    *r->result = (bg_result){.failure = run_was_stopped(r) ? r->result->failure : (failure){0}};
    r->problem = problem;
    r->sampler = problem->system ? NULL : bounds_sampler_new(problem, &r->memory);
    r->tables = table_monitor_new(problem, &r->memory);
    for (size_t i = 0; problem_has_exact_formula(problem) && i < problem->names.unknown_count; i++)
        r->exact[i] = profile_of(problem, problem->unknowns[i].exact.value, &r->memory);
    return !r->memory.failed && outputs_allocate(problem, r->result) &&
           check_problem(problem, r->sampler, &r->seen, &r->result->report);
}

static bool solve_whole(run *r, const bg_problem *problem) {
    if (!begin_pass(r, problem))
        return false;
    solve(r);
    return !r->memory.failed;
}

static bool solve_until_stop(run *r, const bg_problem *problem) {
    bg_problem searched = problem_for_stop_search(problem);
    r->share = 0.5;
    if (!begin_pass(r, &searched))
        return false;
    stop_time stop =
        (scheme_is_adaptive(problem->scheme) ? adaptive_find_stop : march_find_stop)(r);
    bg_problem shortened = problem_until(problem, stop.t, &r->memory);
    r->share_before = r->share = 0.5;
    if (r->memory.failed || !solve_whole(r, &shortened))
        return false;
    report_stop(&shortened, stop, r->result);
    outputs_finish(&shortened, r->result);
    return true;
}

bg_result *bg_solve(const bg_problem *problem, bg_progress *progress, void *context) {
    bg_result *result = calloc(1, sizeof *result);
    if (!result)
        return NULL;
    run r = {.result = result,
             .progress = progress,
             .context = context,
             .started = clock_seconds(),
             .share = 1};
    bool ok = (problem->stop.text ? solve_until_stop : solve_whole)(&r, problem);
    if (ok && !problem->stop.text)
        outputs_finish(problem, result);
    arena_free(&r.memory);
    if (!ok) {
        bg_result_free(result);
        return NULL;
    }
    if (result->frames > 0 && result->unknown_count == 1) {
        figures_set(&result->report.diagnostics, "min", result->outputs->least);
        figures_set(&result->report.diagnostics, "max", result->outputs->greatest);
    }
    figures_set(&result->report.diagnostics, "seconds", clock_seconds() - r.started);
    return result;
}
