/* Runs the sequence of solves, and estimates the error of the last.
 *
 * Controlling each step's error does not bound the error that is delivered, since a problem may
 * amplify it. So every answer is compared with a looser solve that shares no error with it: the
 * degree and the steps differ, and each has its own mesh. Their difference is about the looser
 * one's error, and twice that is reported for the tighter one. */
#include "solvers/adaptive/adaptive.h"

#include "base/numeric.h"
#include "solvers/adaptive/time/integrate.h"
#include "solvers/basis.h"

/* Each solve is at least TIGHTENING times tighter than the last, down to TIGHTEST. A smaller
 * ratio is cheaper, but the difference of two solves then bounds the error less surely. A
 * nonsmooth problem starts no tighter than NONSMOOTH_FIRST_ACCURACY, so that some answer exists
 * before the work runs out. */
static const double TIGHTENING = 30, TIGHTEST = 1e-17, NONSMOOTH_FIRST_ACCURACY = 1e-4;
/* Rounding limits the accuracy in space, so solves beyond this tighten only the steps. Any less
 * would split elements for noise. */
static const double TIGHTEST_IN_SPACE = 1e-14;
/* A step's error estimate is of lower order than the step, so it need only be below this power
 * of the accuracy. Raising it costs steps; lowering it lets time error dominate. */
static const double TIME_POWER = 0.8;
/* Work is in nodes times iterations, of which a core does about ten million a second. If work
 * grows steeply, no solve is started that is expected to exceed WORK_BUDGET. A smooth problem's
 * first two solves stall at MOST_WORK. Raising them trades time for fewer warnings and failures. */
static const double WORK_BUDGET = 6e7, MOST_WORK = 2e10;

/* The viscosity is about accuracy^VISCOSITY_POWER where it only raises a vanishing diffusion,
 * since it then acts near a front alone. With no diffusion it acts everywhere, and is the
 * accuracy itself. The rounding width is ROUNDING_FACTOR times the accuracy. Smaller sizes
 * perturb the equation less, but the corners that they make must stay above the error allowed
 * there. */
static const double VISCOSITY_POWER = 0.5, ROUNDING_FACTOR = 30;

/* Two solves whose means differ by this share of u between outputs have diverged. Lowering it
 * counts ordinary errors in transients; raising it misses real divergence. */
static const double DIVERGENCE_SHARE = 0.003;
/* An error amplified to this share of u is no longer a small perturbation, so the solve is not
 * trusted. Lowering it costs solves and warnings on unstable problems. */
static const double NONLINEAR_ERROR_SHARE = 0.01;
/* If a spike is unresolved for less than this share of the run, two solves miss it differently,
 * and their difference shows the error. Lowering it warns more often. */
static const double MOST_UNRESOLVED_SHARE = 0.05;

/* UNCONVERGED_MARGIN multiplies an estimate that missed the tolerance; less might not bound the
 * error. LOOSEST limits a solve made only for comparison; a looser one would say too little. */
static const double UNCONVERGED_MARGIN = 4, LOOSEST = 3e-3;

/* Solves are compared BLOCK points at a time. After MOST_FAILED_SOLVES tighter solves have broken
 * down, the best so far stands; each further try costs a solve. */
enum { BLOCK = 256, MOST_FAILED_SOLVES = 3 };

typedef struct solve_sequence {
    run *run;
    model model;
    double tolerance, accuracy; /* the tolerance wanted, and the latest solve's accuracy */
    solve_settings settings;
    /* The shares of the run's progress that are used, and left for later solves. */
    double share_before, share;
    double solves, work; /* the solves so far, and the work of the latest */
} solve_sequence;

static double difference_at(const trajectory *a, const trajectory *b, size_t frame, const double *x,
                            size_t count) {
    double first[BLOCK], second[BLOCK], worst = 0;
    trajectory_sample(a, frame, x, count, first);
    trajectory_sample(b, frame, x, count, second);
    for (size_t i = 0; i < count; i++)
        worst = larger(worst, fabs(first[i] - second[i]));
    return worst;
}

/* The largest difference of two solves in a frame. The points cluster at the ends of each of a's
 * elements, as the errors of polynomials do. */
static double difference_on_mesh(const trajectory *a, const trajectory *b, size_t frame) {
    enum { PER_ELEMENT = 16 };
    const snapshot *s = &a->frames[frame];
    double x[BLOCK], worst = 0;
    for (size_t e = 0, count = 0; e < s->elements; e++) {
        for (size_t i = 0; i < PER_ELEMENT; i++) {
            double along = ((double)i + 0.5) / PER_ELEMENT;
            x[count++] =
                s->edges[e] + (s->edges[e + 1] - s->edges[e]) * along * along * (3 - 2 * along);
        }
        if (count == BLOCK || e + 1 == s->elements) {
            worst = larger(worst, difference_at(a, b, frame, x, count));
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

static double difference_at_outputs(const run *r, const trajectory *a, const trajectory *b,
                                    size_t frame) {
    const bg_result *result = r->result;
    double worst = 0;
    for (size_t start = 0; start < result->points; start += BLOCK)
        worst = larger(
            worst, difference_at(a, b, frame, result->x + start,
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

/* Sets the tighter solve's estimates, over the frames that both reached. */
static void compare(const solve_sequence *sequence, const trajectory *looser, trajectory *tighter,
                    bool at_outputs) {
    double anywhere = 0, outputs = 0;
    for (size_t i = 0; i < looser->count && i < tighter->count; i++) {
        if (!tighter->frames[i].legendre)
            continue;
        anywhere = larger(anywhere, difference_on_mesh(tighter, looser, i));
        if (!same_edges(&looser->frames[i], &tighter->frames[i]))
            anywhere = larger(anywhere, difference_on_mesh(looser, tighter, i));
        if (at_outputs)
            outputs = larger(outputs, difference_at_outputs(sequence->run, looser, tighter, i));
    }
    size_t reached = looser->count < tighter->count ? looser->count : tighter->count;
    double gap = reached ? history_gap(&looser->history, &tighter->history,
                                       sequence->run->problem->times.values[reached - 1])
                         : 0;
    double scale = unknown_is_mapped(&tighter->map) ? tighter->map.scale : 1,
           grown = sequence->settings.accuracy * tighter->amplification;
    /* Besides their difference, count the errors that both solves may share. */
    const double errors[] = {
        [CAUSE_DIFFERENCE] =
            larger(outputs, gap > DIVERGENCE_SHARE * tighter->peak ? gap * scale : 0),
        [CAUSE_AMPLIFICATION] =
            grown > NONLINEAR_ERROR_SHARE ? smaller(grown, 1) * tighter->size : 0,
        [CAUSE_SPIKE] = tighter->unresolved_share > MOST_UNRESOLVED_SHARE
                            ? tighter->unresolved_share * tighter->size
                            : 0,
        [CAUSE_START] = tighter->start_error * scale,
    };
    tighter->estimate_cause = CAUSE_DIFFERENCE;
    for (estimate_cause each = 0; each < COUNT_OF(errors); each++) {
        outputs = larger(outputs, errors[each]);
        tighter->estimate_cause = errors[each] > 0 && errors[each] >= outputs / MAIN_CAUSE_RATIO
                                      ? each
                                      : tighter->estimate_cause;
    }
    /* Where rounding sets both errors, they are alike in size and may partly cancel. */
    double safety =
        sequence->accuracy < NEAR_ROUNDING * TIGHTEST_IN_SPACE ? ROUNDING_SAFETY : SAFETY;
    /* Sampling a polynomial rounds by about this much. */
    double unit = tighter->size > 0 ? tighter->size : 1,
           rounding = tighter->size > 0 ? SAMPLING_ROUNDING : 0;
    tighter->domain_error_estimate = safety * larger(anywhere, outputs) / unit + rounding;
    tighter->error_estimate =
        at_outputs ? safety * outputs / unit + rounding : tighter->domain_error_estimate;
    /* At the limit of accuracy in space, two solves share their error there. That is negligible
     * unless a kink moves through the elements, and then as large as it last was. */
    if (looser->accuracy <= TIGHTEST_IN_SPACE && sequence->model.has_moving_kinks)
        trajectory_raise_estimate(tighter, tighter->estimate_cause, looser->error_estimate);
}

/* Higher degrees need fewer elements on smooth solutions, but factoring an element costs the
 * cube of its degree. */
static const double BASE_DEGREE = 4, DEGREES_PER_DIGIT = 0.8;

/* Higher degrees pay at tighter accuracies. */
static size_t degree_for(double accuracy, size_t previous) {
    double digits = -portable_log(accuracy) / portable_log(10);
    size_t degree = (size_t)clamp(round(BASE_DEGREE + DEGREES_PER_DIGIT * digits), LEAST_NODES - 1,
                                  MOST_NODES - 2);
    return degree > previous ? degree : previous + 1 < MOST_NODES ? previous + 1 : previous - 1;
}

/* With a lower power, the viscosity would hardly shrink from solve to solve, and its effect
 * would not show in their difference. */
static const double LEAST_DIFFUSION_POWER = 0.1;

static double viscosity_for(const model *m, double accuracy) {
    if (!m->diffusivity)
        return accuracy;
    return portable_pow(
        accuracy, VISCOSITY_POWER * clamp(m->degeneracy.diffusion_power, LEAST_DIFFUSION_POWER, 1));
}

/* From the third on, a solve may take WORK_GROWTH times the work of the last, plus the budget.
 * The divisors shrink the budget where little can be gained: at the level of rounding, and when
 * the estimate has stopped halving. More work rescues a few runs, and delays the warning for the
 * rest. */
static const double WORK_GROWTH = 4, ROUNDING_BUDGET_DIVISOR = 30, STAGNANT_BUDGET_DIVISOR = 6;

/* Each of a nonsmooth problem's first two solves may use this many budgets. More delays the
 * failure of one that cannot be solved. */
static const double NONSMOOTH_BUDGETS = 2;

/* The work at which the next solve stalls. One that is limited by rounding can take far longer
 * than the one before, and gain nothing. */
static double work_allowed(const solve_sequence *sequence, double accuracy) {
    if (sequence->solves < 2)
        return sequence->model.is_nonsmooth ? NONSMOOTH_BUDGETS * WORK_BUDGET : MOST_WORK;
    return accuracy < TIGHTEST_IN_SPACE
               ? WORK_GROWTH * sequence->work + WORK_BUDGET / ROUNDING_BUDGET_DIVISOR
               : WORK_GROWTH * sequence->work + WORK_BUDGET;
}

/* The share of the remaining progress that a solve is expected to take. It affects only the
 * progress that is reported. */
static const double FIRST_PROGRESS = 0.35, LATER_PROGRESS = 0.8;

/* False if the run is over, for want of memory or time or because it was stopped. */
static bool solve_at(solve_sequence *sequence, double accuracy, const trajectory *looser,
                     trajectory *out) {
    size_t most_degree = degree_for(accuracy, sequence->settings.most_degree),
           least_degree = looser ? looser->degree + 1 : LEAST_NODES - 1;
    run *r = sequence->run;
    r->share_before = sequence->share_before;
    r->share = sequence->share * (sequence->solves == 0 ? FIRST_PROGRESS : LATER_PROGRESS);
    sequence->share_before += r->share;
    sequence->share -= r->share;
    sequence->settings = (solve_settings){
        .accuracy = larger(accuracy, TIGHTEST_IN_SPACE),
        .time_accuracy = portable_pow(accuracy, TIME_POWER),
        .viscosity = viscosity_for(&sequence->model, accuracy),
        .rounding = ROUNDING_FACTOR * larger(accuracy, TIGHTEST_IN_SPACE),
        .least_degree = least_degree < most_degree && !sequence->model.is_nonsmooth ? least_degree
                                                                                    : most_degree,
        .most_degree = most_degree,
        .looser = looser ? &looser->history : NULL,
        .output_size = looser && looser->failure.code == FAIL_NONE ? looser->size : 0,
        .solve_number = sequence->solves + 1,
        .most_work = work_allowed(sequence, accuracy),
    };
    sequence->accuracy = accuracy;
    bool ok = integrate(r, &sequence->model, sequence->settings, out);
    sequence->solves++;
    sequence->work = out->work;
    out->accuracy = accuracy;
    return ok && r->result->failure.code == FAIL_NONE;
}

static void replace(trajectory *best, trajectory *better) {
    trajectory_free(best);
    *best = *better;
    *better = (trajectory){0};
}

/* Solves aim at the share AIM of the tolerance; more is cheaper, but more often needs another
 * solve. A tolerance above LOOSEST_TOLERANCE is treated as that, since coarser solves are too
 * unreliable to compare. */
static const double AIM = 0.3, LOOSEST_TOLERANCE = 1e-3;

static double first_accuracy(const solve_sequence *sequence) {
    return larger(AIM * smaller(sequence->tolerance, LOOSEST_TOLERANCE),
                  sequence->model.is_nonsmooth ? NONSMOOTH_FIRST_ACCURACY : TIGHTEST_IN_SPACE);
}

/* If work grew by STEEP_WORK_GROWTH in the last solve, the budget applies. If it grew by
 * CAUTIOUS_WORK_GROWTH on a nonsmooth problem, the next solve tightens by only TIGHTENING. None
 * tightens by more than 1/LEAST_ACCURACY_RATIO. Bolder values save solves, but risk one that is
 * very dear. */
static const double STEEP_WORK_GROWTH = 2.5, CAUTIOUS_WORK_GROWTH = 2, LEAST_ACCURACY_RATIO = 1e-3;

/* Lets an accuracy count as TIGHTEST despite the rounding of the divisions that led to it. */
static const double ROUNDING_SLACK = 1.001;

/* Gives the accuracy to try next, or 0 if `next` is the answer. */
static double next_accuracy(const solve_sequence *sequence, const trajectory *before,
                            const trajectory *next) {
    double accuracy = sequence->accuracy, growth = next->work / larger(before->work, 1);
    bool same_outcome = before->count == next->count &&
                        (before->failure.code == FAIL_NONE) == (next->failure.code == FAIL_NONE);
    if ((same_outcome && next->error_estimate <= sequence->tolerance) ||
        accuracy <= ROUNDING_SLACK * TIGHTEST)
        return 0;
    if (next->work > WORK_BUDGET / (accuracy < TIGHTEST_IN_SPACE ? ROUNDING_BUDGET_DIVISOR
                                                                 : STAGNANT_BUDGET_DIVISOR) &&
        next->error_estimate > before->error_estimate / 2)
        return 0;
    /* On a smooth problem, work grows slowly with accuracy, and is always worth it. */
    if (growth > STEEP_WORK_GROWTH && growth * next->work > WORK_BUDGET)
        return 0;
    /* The next solve's estimate will be about this one's own error, which is about
     * estimate/TIGHTENING. */
    double factor = sequence->model.is_nonsmooth && growth > CAUTIOUS_WORK_GROWTH
                        ? 1
                        : AIM * TIGHTENING * sequence->tolerance / next->error_estimate;
    return larger(
        smaller(accuracy / TIGHTENING,
                larger(accuracy * larger(factor, LEAST_ACCURACY_RATIO), TIGHTEST * TIGHTENING)),
        TIGHTEST);
}

/* A solve that broke down is retried this much tighter: enough to take other steps, at little
 * more cost. */
static const double RETRY_TIGHTENING = 3;

static void tighten_until_agreement(solve_sequence *sequence, trajectory *best) {
    bool at_outputs = sequence->tolerance == sequence->run->problem->tolerance;
    trajectory next = {0};
    if (!solve_at(sequence, first_accuracy(sequence), NULL, best))
        return;
    /* The problem is nonsmooth after all. */
    if (best->stalled && sequence->accuracy < NONSMOOTH_FIRST_ACCURACY) {
        sequence->model.is_nonsmooth = true;
        trajectory_free(best);
        if (!solve_at(sequence, NONSMOOTH_FIRST_ACCURACY, NULL, best))
            return;
    }
    bool failed_at_start = best->failure.code != FAIL_NONE && best->failure.t == 0;
    int failed_solves = 0;
    for (double accuracy = failed_at_start ? 0 : sequence->accuracy / TIGHTENING;
         accuracy > 0 && solve_at(sequence, accuracy, best, &next);) {
        if (next.stalled && (best->failure.code == FAIL_NONE || best->count > next.count))
            break;
        /* Two solves that agreed up to t_end outweigh a tighter one that broke down, so retry
         * it. */
        if (next.failure.code != FAIL_NONE && best->failure.code == FAIL_NONE &&
            best->error_estimate < DIVERGENCE_SHARE) {
            accuracy = ++failed_solves < MOST_FAILED_SOLVES
                           ? larger(accuracy / RETRY_TIGHTENING, TIGHTEST)
                           : 0;
            trajectory_free(&next);
            continue;
        }
        compare(sequence, best, &next, at_outputs && sequence->model.is_nonsmooth);
        accuracy = next_accuracy(sequence, best, &next);
        if (accuracy == 0 && at_outputs && next.error_estimate > sequence->tolerance)
            compare(sequence, best, &next, true);
        replace(best, &next);
    }
    trajectory_free(&next);
}

/* If no tighter solve got through, a looser one can still say something of the error. */
static void compare_with_looser(solve_sequence *sequence, trajectory *best) {
    trajectory looser = {0};
    sequence->settings.most_degree = 0;
    if (solve_at(sequence, smaller(TIGHTENING * best->accuracy, LOOSEST), NULL, &looser) &&
        looser.count == best->count)
        compare(sequence, &looser, best, true);
    trajectory_free(&looser);
}

/* Twice the difference bounds the error only while solves converge briskly. Those that have missed
 * the tolerance often do not, so their estimate gets a wider margin. */
static void finish_estimate(solve_sequence *sequence, trajectory *best) {
    bool computed = best->count > 0 && best->frames[best->count - 1].legendre;
    if (!computed || sequence->run->memory.failed || run_was_stopped(sequence->run))
        return;
    if (isnan(best->error_estimate))
        compare_with_looser(sequence, best);
    if (isnan(best->error_estimate))
        trajectory_raise_estimate(best, CAUSE_UNCHECKED, 1);
    else if (best->error_estimate > sequence->tolerance)
        trajectory_raise_estimate(best, best->estimate_cause,
                                  UNCONVERGED_MARGIN * best->error_estimate);
    double pulse_error =
        larger(sequence->model.times.pulse_error, sequence->model.places.pulse_error);
    if (pulse_error > best->error_estimate)
        trajectory_raise_estimate(best, CAUSE_PULSE, pulse_error);
}

static bool pulses_are_resolved(const breakpoints *points, const char *variable, failure *out) {
    return points->pulse_error < 1 || FAIL(out, FAIL_UNRESOLVED, 0,
                                           "the data have a pulse at %s = %.6g that is too narrow "
                                           "for double precision; make it "
                                           "wider and lower, with the same integral",
                                           variable, points->pulse_at);
}

void adaptive_solve(run *r, double tolerance, trajectory *best) {
    solve_sequence sequence = {
        .run = r, .tolerance = tolerance, .share_before = r->share_before, .share = r->share};
    if (model_init(&sequence.model, r) &&
        pulses_are_resolved(&sequence.model.times, "t", &best->failure) &&
        pulses_are_resolved(&sequence.model.places, "x", &best->failure)) {
        tighten_until_agreement(&sequence, best);
        finish_estimate(&sequence, best);
    }
    best->solves = sequence.solves;
}
