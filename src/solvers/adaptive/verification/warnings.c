#include "solvers/adaptive/verification/warnings.h"

#include "base/numeric.h"
#include "base/text.h"
#include "solvers/adaptive/verification/verify.h"
#include <stdio.h>

/* Amplification above this is named as the likely cause of a missed tolerance. It affects only
 * the warning's text. */
static const double NOTABLE_AMPLIFICATION = 1e3;

static const char *explain(const run *r, const trajectory *path) {
    switch (path->estimate_cause) {
    case CAUSE_SPIKE:
        return "the equation changes sharply over a range of u too narrow to resolve; widen that "
               "range";
    case CAUSE_START:
        return "the data start out infinite, nearly as 1/t; start a little later, as with t + "
               "1e-12 for t";
    case CAUSE_PULSE:
        return "a pulse in the data is so narrow that rounding changes its width; make it wider "
               "and "
               "lower, with the same integral";
    case CAUSE_UNCHECKED:
        return "no second solve got through, so the answer could not be checked; compare it with a "
               "fixed grid";
    default:
        break;
    }
    if (path->estimate_cause == CAUSE_AMPLIFICATION || path->amplification > NOTABLE_AMPLIFICATION)
        return "the problem amplifies small errors, and round-off with them; stop sooner";
    if (!expr_uses(&r->problem->graph, r->problem->rate, USES_UXX))
        return "the solution has kinks or cusps that no diffusion smooths; add a little, or use "
               "weno5";
    if (path->is_nonsmooth)
        return "the solution has a kink or a sharp front that moves; keep output points off the "
               "front, and if the equation has a switch, smooth it with tanh";
    return "tighter solves do not settle, as when the solution is singular or round-off builds up "
           "over a long run; stop sooner, and if an end is an axis, give it u_x = 0";
}

static void warn_of_range(run *r, const trajectory *path, double allowed) {
    for (int side = LOWER; side <= UPPER; side++) {
        double level = unknown_to_u(&path->map, path->range.ends[side].level),
               extreme = side == LOWER ? r->result->outputs->least : r->result->outputs->greatest;
        if (path->range.ends[side].guarded && inward_of(side) * (level - extreme) > allowed)
            admissible_warn(&r->result->report, side, level, extreme);
    }
}

/* An ignored condition is reported if u misses it by this many allowed errors and by this share
 * of its size. Lower values warn of compatible data; higher ones hide small conflicts. */
static const double UNMET_ERRORS = 10, UNMET_SHARE = 1e-9;

static void warn_of_ignored_conditions(run *r, const trajectory *path, double allowed) {
    for (int side = 0; side < 2; side++)
        if (path->unmet[side] > larger(UNMET_ERRORS * allowed, UNMET_SHARE * path->size))
            report_warn(
                &r->result->report, WARN_INCOMPATIBLE_DATA,
                "there is no diffusion, and nothing flows in at the %s end from t = %.4g, so "
                "the condition there is ignored while that lasts, and u misses it by %.3g; "
                "write \"outflow\" there if nothing is ever meant to flow in",
                side_name(side), path->first_unmet[side], path->unmet[side]);
}

/* A failed check gives only the rough size of the error, so the estimate is this many times it. */
static const double VIOLATION_SAFETY = 2;

static void warn_of_solution(run *r, trajectory *path, double measured) {
    report *out = &r->result->report;
    double tolerance = r->problem->tolerance,
           allowed = fmax(tolerance, path->domain_error_estimate) * path->size;
    warn_of_range(r, path, allowed);
    warn_of_ignored_conditions(r, path, fmax(tolerance, path->error_estimate) * path->size);
    violation found = verify(r->problem, path, r->result->outputs->least,
                             r->result->outputs->greatest, allowed, &r->memory);
    if (found.error > 0) {
        trajectory_raise_estimate(path, path->estimate_cause,
                                  VIOLATION_SAFETY * found.error / path->size);
        report_warn(
            out, WARN_TOLERANCE_NOT_MET,
            "the answer fails a check, so the error may be %.2g of the largest |u| or more: "
            "%s; compare it with a fixed grid",
            path->error_estimate, found.message);
    }
    if (path->error_estimate > tolerance)
        report_warn(
            out, WARN_TOLERANCE_NOT_MET,
            "the error may be up to %.2g of the largest |u|, against a tolerance of %.2g: %s",
            path->error_estimate, tolerance, explain(r, path));
    bool explained = report_has(out, WARN_EXACT_NOT_A_SOLUTION) ||
                     report_has(out, WARN_EXACT_MISMATCH) || !problem_has_exact_formula(r->problem);
    if (explained || !(measured > tolerance * path->size))
        return;
    trajectory_raise_estimate(path, path->estimate_cause, measured / path->size);
    report_warn(
        out, WARN_TOLERANCE_NOT_MET,
        "the answer is %.2g of the largest |u| from exact, against a tolerance of %.2g; either "
        "the problem amplifies round-off in its data, or exact fails where it has a kink or a jump",
        measured / path->size, tolerance);
}

/* There is one warning for the tolerance, so the quantities come first in any that u has. */
static void warn_of_quantities(run *r, const trajectory *path) {
    const bg_problem *problem = r->problem;
    report *out = &r->result->report;
    text missed = {0};
    for (size_t i = 0; path->quantities && i < problem->quantity_count; i++) {
        const char *name = problem->quantities[i].name;
        if (path->quantity_estimates[i] > problem->tolerance && missed.length < MESSAGE_SIZE / 4)
            text_format(&missed, "%s'%s' %sby %.2g", missed.length ? ", and " : "", name,
                        missed.length ? "" : "may be out ", path->quantity_estimates[i]);
        if (path->quantities[i].is_one_sided)
            report_note(
                out, NOTE_ONE_SIDED,
                "'%s' takes at(...) of something that jumps at x = %.9g, and has the value on "
                "the right of the jump; for the left, move the place a little",
                name, path->quantities[i].jump_x);
    }
    char *warning = out->warnings[WARN_TOLERANCE_NOT_MET];
    if (missed.length > 0 && *warning)
        text_format(&missed, " of its size. So may u: %s", warning);
    else if (missed.length > 0)
        text_format(
            &missed,
            " of its size, against a tolerance of %.2g, which u meets. A derivative or a small "
            "difference is known less well than u, above all at a front, a corner or an axis; "
            "loosen the tolerance, or take it elsewhere",
            problem->tolerance);
    r->memory.failed = r->memory.failed || missed.failed;
    if (missed.length > 0)
        snprintf(warning, MESSAGE_SIZE, "%s", missed.data);
    text_free(&missed);
}

void adaptive_warn(run *r, trajectory *path, double measured) {
    warn_of_solution(r, path, measured);
    warn_of_quantities(r, path);
    table_excess_warn(path->table_excess, r->problem->tolerance * path->size, &r->result->report);
}
