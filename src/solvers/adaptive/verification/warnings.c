#include "solvers/adaptive/verification/warnings.h"

#include "base/numeric.h"
#include "base/text.h"
#include "solvers/adaptive/verification/verify.h"
#include "solvers/adaptive/verification/verify_system.h"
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
               "and lower, with the same integral";
    case CAUSE_UNCHECKED:
        return "no second solve got through, so the answer could not be checked; compare it with a "
               "fixed grid";
    default:
        break;
    }
    if (path->estimate_cause == CAUSE_AMPLIFICATION || path->amplification > NOTABLE_AMPLIFICATION)
        return "the problem amplifies small errors, and round-off with them; stop sooner";
    if (r->problem->system && path->is_nonsmooth)
        return "the solution has kinks or fronts that nothing smooths, as when the data have "
               "corners or miss a boundary condition; smooth them with tanh, add a little "
               "diffusion, or loosen the tolerance";
    if (!r->problem->system && !expr_uses(&r->problem->graph, r->problem->rate, USES_UXX))
        return "the solution has kinks or cusps that no diffusion smooths; add a little, or use "
               "weno5";
    if (path->is_nonsmooth)
        return "the solution has a kink or a sharp front that moves; keep output points off the "
               "front, and if the equation has a switch, smooth it with tanh";
    if (r->problem->system)
        return "successive solves do not agree, as when the solution is singular or errors build "
               "up over a long run; stop sooner, or try another tolerance";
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
        if (path->unmet[side] > larger(UNMET_ERRORS * allowed, UNMET_SHARE * path->unknowns->size))
            report_warn(
                &r->result->report, WARN_INCOMPATIBLE_DATA,
                "there is no diffusion, and nothing flows in at the %s end from t = %.4g, so "
                "the condition there is ignored while that lasts, and u misses it by %.3g; "
                "write \"outflow\" there if nothing is ever meant to flow in",
                side_name(side), path->first_unmet[side], path->unmet[side]);
}

/* A failed check gives only the rough size of the error, so the estimate is this many times it. */
static const double VIOLATION_SAFETY = 2;

static void warn_of_single(run *r, trajectory *path) {
    const result_output *u = r->result->outputs;
    double tolerance = r->problem->tolerance, size = path->unknowns->size,
           allowed = fmax(tolerance, path->domain_error_estimate) * size;
    warn_of_range(r, path, allowed);
    warn_of_ignored_conditions(r, path, fmax(tolerance, path->error_estimate) * size);
    violation found = verify(r->problem, path, u->least, u->greatest, allowed, &r->memory);
    if (found.error > 0) {
        trajectory_raise_estimate(path, path->estimate_cause,
                                  VIOLATION_SAFETY * found.error / size);
        report_warn(
            &r->result->report, WARN_TOLERANCE_NOT_MET,
            "the answer fails a check, so the error may be %.2g of the largest |u| or more: "
            "%s; compare it with a fixed grid",
            path->error_estimate, found.message);
    }
}

/* Data that constraints move by less than this share of their size are not warned of, since their
 * error on the first mesh may be that large. */
static const double LEAST_MOVED = 1e-3;

static bool has_constraint(const bg_problem *problem) {
    for (size_t c = 0; c < problem->names.field_count; c++)
        if (!expr_uses(&problem->graph, problem->system->fields[c].expanded, USES_RATE))
            return true;
    return false;
}

static void warn_of_system(run *r, trajectory *path) {
    report *out = &r->result->report;
    violation found = verify_system(r->problem, path, &r->memory);
    if (found.error > 0) {
        trajectory_raise_estimate(path, path->estimate_cause, VIOLATION_SAFETY * found.error);
        report_warn(out, WARN_TOLERANCE_NOT_MET,
                    "the answer fails a check, so its relative error may be %.2g or more: %s",
                    path->error_estimate, found.message);
    }
    for (size_t i = 0;
         run_data_agree(r) && has_constraint(r->problem) && i < path->names->field_count; i++)
        if (path->unknowns[i].moved > LEAST_MOVED * path->unknowns[i].size)
            report_warn(
                out, WARN_INCOMPATIBLE_DATA,
                "the initial data do not meet the constraints, so '%s' moves at once by %.3g; "
                "correct them, or leave out those of an unknown that a constraint determines",
                path->names->unknowns[i], path->unknowns[i].moved);
}

static void warn_of_estimates(run *r, const trajectory *path) {
    double tolerance = r->problem->tolerance;
    size_t worst = 0;
    text others = {0};
    for (size_t i = 0; i < path->names->unknown_count; i++)
        worst = path->unknowns[i].error_estimate > path->unknowns[worst].error_estimate ? i : worst;
    for (size_t i = 0; i < path->names->unknown_count && others.length < MESSAGE_SIZE / 5; i++)
        if (i != worst && path->unknowns[i].error_estimate > tolerance)
            text_format(&others, "%s'%s'", others.length ? ", " : " (also missed by ",
                        path->names->unknowns[i]);
    text_add(&others, others.length ? ")" : "");
    if (path->error_estimate > tolerance)
        report_warn(&r->result->report, WARN_TOLERANCE_NOT_MET,
                    r->problem->system ? "the error may be up to %.2g of the largest |'%s'|, "
                                         "against a tolerance of %.2g%s: %s"
                                       : "the error may be up to %.2g of the largest |%s|, against "
                                         "a tolerance of %.2g%s: %s",
                    path->error_estimate, r->problem->system ? path->names->unknowns[worst] : "u",
                    tolerance, others.data ? others.data : "", explain(r, path));
    text_free(&others);
}

static void warn_of_exact(run *r, trajectory *path, size_t unknown, double measured) {
    report *out = &r->result->report;
    const unknown_record *record = &path->unknowns[unknown];
    double share = measured / unknown_unit(record);
    bool explained = report_has(out, WARN_EXACT_NOT_A_SOLUTION) ||
                     report_has(out, WARN_EXACT_MISMATCH) || !problem_has_exact_formula(r->problem);
    if (explained || !(share > r->problem->tolerance))
        return;
    trajectory_raise_estimate(path, path->estimate_cause, share);
    report_warn(
        out, WARN_TOLERANCE_NOT_MET,
        "'%s' is %.2g of its largest magnitude from exact, against a tolerance of %.2g; either "
        "the problem amplifies round-off in its data, or exact fails where it has a kink or a jump",
        path->names->unknowns[unknown], share, r->problem->tolerance);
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

void adaptive_warn(run *r, trajectory *path, const double *measured) {
    (r->problem->system ? warn_of_system : warn_of_single)(r, path);
    warn_of_estimates(r, path);
    for (size_t i = 0; i < r->problem->names.unknown_count; i++) {
        warn_of_exact(r, path, i, measured[i]);
        table_excess_warn(path->unknowns[i].table_excess,
                          r->problem->tolerance * path->unknowns[i].size, &r->result->report);
    }
    warn_of_quantities(r, path);
}
