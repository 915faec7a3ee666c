/* Estimates the error of a solve from the one before it in the sequence. Their difference is about
 * the looser one's error, and twice that is reported for the tighter one. */
#include "solvers/adaptive/adaptive.h"

#include "base/numeric.h"
#include "solvers/adaptive/quantity_errors.h"

#include <float.h>

/* An error amplified to this share of u is no longer a small perturbation, so the solve is not
 * trusted. Lowering it costs solves and warnings on unstable problems. */
static const double NONLINEAR_ERROR_SHARE = 0.01;
/* If a spike is unresolved for less than this share of the run, two solves miss it differently,
 * and their difference shows the error. Lowering it warns more often. */
static const double MOST_UNRESOLVED_SHARE = 0.05;

/* Multiplies an estimate that missed the tolerance; less might not bound the error. */
static const double UNCONVERGED_MARGIN = 4;

/* Solves are compared this many points at a time. */
enum { BLOCK = 256 };

/* One unknown in one frame of two solves. */
typedef struct frame_pair {
    const trajectory *a, *b;
    size_t frame, unknown;
} frame_pair;

static double difference_at(frame_pair of, const double *x, size_t count) {
    double first[BLOCK], second[BLOCK];
    trajectory_sample(of.a, of.frame, of.unknown, x, count, first);
    trajectory_sample(of.b, of.frame, of.unknown, x, count, second);
    for (size_t i = 0; i < count; i++)
        first[i] -= second[i];
    return max_abs(first, count);
}

/* The largest difference of two solves in a frame. The points cluster at the ends of each of a's
 * elements, as the errors of polynomials do. */
static double difference_on_mesh(frame_pair of) {
    enum { PER_ELEMENT = 16 };
    const snapshot *s = &of.a->frames[of.frame];
    double x[BLOCK], worst = 0;
    for (size_t e = 0, count = 0; e < s->elements; e++) {
        for (size_t i = 0; i < PER_ELEMENT; i++) {
            double along = ((double)i + 0.5) / PER_ELEMENT;
            x[count++] =
                s->edges[e] + (s->edges[e + 1] - s->edges[e]) * along * along * (3 - 2 * along);
        }
        if (count == BLOCK || e + 1 == s->elements) {
            worst = larger(worst, difference_at(of, x, count));
            count = 0;
        }
    }
    return worst;
}

static bool same_edges(const snapshot *a, const snapshot *b) {
    bool same = a->elements == b->elements;
    for (size_t e = 0; same && e < a->elements; e++)
        same = a->edges[e] == b->edges[e];
    return same;
}

static double difference_at_outputs(const run *r, frame_pair of) {
    const bg_result *result = r->result;
    double worst = 0;
    for (size_t start = 0; start < result->points; start += BLOCK)
        worst = larger(
            worst, difference_at(of, result->x + start,
                                 result->points - start < BLOCK ? result->points - start : BLOCK));
    return worst;
}

/* A specific cause is named if its error is within this factor of the largest. This affects only
 * the warning's text. */
static const double MAIN_CAUSE_RATIO = 10;

/* The estimate is SAFETY times the difference of two solves, or ROUNDING_SAFETY times within a
 * factor NEAR_ROUNDING of the tightest accuracy. Higher values cost more solves and warnings;
 * lower ones risk an estimate below the error. */
static const double SAFETY = 2, ROUNDING_SAFETY = 4, NEAR_ROUNDING = 20;

/* The relative rounding error of evaluating a polynomial, which every estimate includes. */
static const double SAMPLING_ROUNDING = 4e-15;

/* The differences of one unknown, over the frames that both solves reached. */
static void measure_differences(const run *r, frame_pair of, bool at_outputs, double *anywhere,
                                double *outputs) {
    *anywhere = *outputs = 0;
    for (of.frame = 0; of.frame < of.a->count && of.frame < of.b->count; of.frame++) {
        const snapshot *a = &of.a->frames[of.frame], *b = &of.b->frames[of.frame];
        /* What a constraint gives at the start may jump with the data. */
        bool only_outputs = a->is_start || unknown_is_scalar(r->problem, of.unknown);
        if (a->is_start && !r->problem->system)
            continue;
        if (at_outputs || only_outputs)
            *outputs = larger(*outputs, difference_at_outputs(r, of));
        if (!only_outputs)
            *anywhere = larger(*anywhere, difference_on_mesh(of));
        if (!only_outputs && !same_edges(a, b))
            *anywhere = larger(*anywhere,
                               difference_on_mesh((frame_pair){of.b, of.a, of.frame, of.unknown}));
    }
}

/* Sets one unknown's estimates, and gives the cause. */
static estimate_cause compare_unknown(const solve_sequence *sequence, const trajectory *looser,
                                      trajectory *tighter, size_t unknown, bool at_outputs) {
    unknown_record *record = &tighter->unknowns[unknown];
    double anywhere, outputs;
    measure_differences(sequence->run, (frame_pair){tighter, looser, 0, unknown}, at_outputs,
                        &anywhere, &outputs);
    size_t reached = looser->count < tighter->count ? looser->count : tighter->count;
    double size = unknown_unit(record),
           gap = reached ? history_gap(&looser->history, &tighter->history, unknown,
                                       sequence->run->problem->times.values[reached - 1])
                         : 0,
           scale = unknown_is_mapped(&tighter->map) ? tighter->map.scale : 1,
           grown = larger(tighter->accuracy, TIGHTEST_IN_SPACE) * tighter->amplification;
    /* Besides their difference, count the errors that both solves may share. */
    const double errors[] = {
        [CAUSE_DIFFERENCE] = larger(
            outputs, gap > DIVERGENCE_SHARE * larger(record->peak, size / scale) ? gap * scale : 0),
        [CAUSE_AMPLIFICATION] = grown > NONLINEAR_ERROR_SHARE ? smaller(grown, 1) * size : 0,
        [CAUSE_SPIKE] = tighter->unresolved_share > MOST_UNRESOLVED_SHARE
                            ? tighter->unresolved_share * size
                            : 0,
        [CAUSE_START] = tighter->start_error * scale,
    };
    estimate_cause cause = CAUSE_DIFFERENCE;
    for (estimate_cause each = 0; each < COUNT_OF(errors); each++) {
        outputs = larger(outputs, errors[each]);
        cause = errors[each] > 0 && errors[each] >= outputs / MAIN_CAUSE_RATIO ? each : cause;
    }
    /* Where rounding sets both errors, or noise at a standing front, they are alike in size and may
     * partly cancel. */
    double safety =
        tighter->accuracy < NEAR_ROUNDING * TIGHTEST_IN_SPACE || sequence->model.degeneracy.stands
            ? ROUNDING_SAFETY
            : SAFETY;
    if (unknown_is_scalar(sequence->run->problem, unknown))
        safety = SINGLE_NUMBER_SAFETY;
    /* Sampling a polynomial rounds by about this much. */
    double unit = size > 0 ? size : 1, rounding = size > 0 ? SAMPLING_ROUNDING : 0;
    record->domain_error_estimate = safety * larger(anywhere, outputs) / unit + rounding;
    record->error_estimate =
        at_outputs ? safety * outputs / unit + rounding : record->domain_error_estimate;
    return cause;
}

/* Sets the tighter solve's estimates. */
static void compare(const solve_sequence *sequence, trajectory *looser, trajectory *tighter,
                    bool is_last) {
    /* A numerical reference must be right everywhere, and needs no quantities. Otherwise it is
     * enough to be right at the output points, if that is all that can be had. */
    bool is_reference = sequence->tolerance != sequence->run->problem->tolerance,
         at_outputs = !is_reference && (is_last || sequence->model.is_nonsmooth);
    if (!is_reference)
        compare_quantities(sequence, looser, tighter);
    tighter->error_estimate = tighter->domain_error_estimate = 0;
    for (size_t i = 0; i < tighter->names->unknown_count; i++) {
        estimate_cause cause = compare_unknown(sequence, looser, tighter, i, at_outputs);
        const unknown_record *record = &tighter->unknowns[i];
        tighter->estimate_cause =
            record->error_estimate < tighter->error_estimate ? tighter->estimate_cause : cause;
        tighter->error_estimate = larger(tighter->error_estimate, record->error_estimate);
        tighter->domain_error_estimate =
            larger(tighter->domain_error_estimate, record->domain_error_estimate);
    }
    /* At the limit of accuracy in space, two solves share their error there. That is negligible
     * unless a kink moves through the elements, and then as large as it last was. */
    if (looser->accuracy <= TIGHTEST_IN_SPACE && sequence->model.has_moving_kinks)
        trajectory_raise_estimate(tighter, tighter->estimate_cause, looser->error_estimate);
}

static void widen_estimates(trajectory *best, double tolerance) {
    for (unknown_record *each = best->unknowns; each < best->unknowns + best->names->unknown_count;
         each++) {
        each->error_estimate *= each->error_estimate > tolerance ? UNCONVERGED_MARGIN : 1;
        each->domain_error_estimate = larger(each->domain_error_estimate, each->error_estimate);
    }
    best->error_estimate *= UNCONVERGED_MARGIN;
    best->domain_error_estimate = larger(best->domain_error_estimate, best->error_estimate);
}

/* A mesh that drifts carries the initial data with the same rounding of x in every solve. Without
 * diffusion, that matters at an output point on a cusp. Gives the error as a share of the data. */
static double error_from_drift(const solve_sequence *sequence, const trajectory *best) {
    const bg_problem *problem = sequence->run->problem;
    const bg_result *result = sequence->run->result;
    const model *of = &sequence->model;
    double worst = 0, length = problem_length(problem);
    for (size_t frame = 0;
         of->drift != 0 && !of->diffuses && of->is_nonsmooth && frame < best->count; frame++) {
        double distance = of->drift * problem->times.values[frame],
               rounding = DBL_EPSILON * (max_abs(problem->domain, 2) + fabs(distance));
        for (size_t i = 0; distance != 0 && i < result->points; i++) {
            double x[3], u[3];
            for (int k = 0; k < 3; k++) {
                x[k] = result->x[i] - distance + (k - 1) * rounding;
                x[k] -= length * floor((x[k] - problem->domain[0]) / length);
            }
            model_sample_initial(of, 0, x, 3, u);
            value_range near = range_of(u, 3);
            worst = fmax(worst, SAFETY * (near.greatest - near.least) / of->components->data_size);
        }
    }
    return worst;
}

/* Twice the difference bounds the error only while solves converge briskly. Those that have missed
 * the tolerance often do not, so their estimate gets a wider margin. */
static void finish_estimate(solve_sequence *sequence, trajectory *best) {
    if (!trajectory_has_computed_frame(best) || sequence->run->memory.failed ||
        run_was_stopped(sequence->run))
        return;
    if (isnan(best->error_estimate))
        trajectory_raise_estimate(best, CAUSE_UNCHECKED, 1);
    else if (best->error_estimate > sequence->tolerance)
        widen_estimates(best, sequence->tolerance);
    double pulse_error =
        larger(sequence->model.times.pulse_error, sequence->model.places.pulse_error);
    if (pulse_error > best->error_estimate)
        trajectory_raise_estimate(best, CAUSE_PULSE, pulse_error);
    double drift_error = error_from_drift(sequence, best);
    if (drift_error > best->error_estimate)
        trajectory_raise_estimate(best, CAUSE_DIFFERENCE, drift_error);
}

void adaptive_solve(run *r, double tolerance, trajectory *best) {
    solve_sequence sequence;
    sequence_run(&sequence, r, tolerance, compare, best);
    finish_estimate(&sequence, best);
    if (tolerance == r->problem->tolerance && !r->memory.failed)
        measure_quantities(&sequence, best);
}
