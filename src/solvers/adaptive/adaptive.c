/* Controlling each step's error does not bound the error that is delivered, since a problem may
 * amplify it. So every answer is compared with a looser solve that shares no error with it: the
 * degree and the steps differ, and each has its own mesh. Their difference is about the looser
 * one's error, and twice that is reported for the tighter one. */
#include "solvers/adaptive/adaptive.h"

#include "base/numeric.h"
#include "solvers/adaptive/time/integrate.h"
#include "solvers/basis.h"

static const double TIGHTENING = 30, TIGHTEST = 1e-17, ROUGH_START = 1e-4;
/* Rounding limits the accuracy in space. Solves beyond this tighten only the steps. */
static const double TIGHTEST_IN_SPACE = 1e-14;
/* The estimate of a step's error is of lower order than the step, so it may be this power of the
 * accuracy. */
static const double TIME_POWER = 0.8;
/* In nodes times iterations, of which a core does about ten million a second. No solve of a
 * rough problem is started that is expected to pass the first; any solve stalls at the second. */
static const double WORK_BUDGET = 6e7, MOST_WORK = 2e10;

/* The corners that viscosity and rounding make must stand above the error allowed in them.
 * Viscosity that only raises a vanishing diffusion acts near a front alone, so it can be a power of
 * the accuracy. Without any diffusion it acts everywhere, and is the accuracy itself. */
static const double VISCOSITY_POWER = 0.5, ROUNDING_FACTOR = 30;

/* Solves whose means have differed by this share of u have gone different ways. */
static const double PARTING = 0.003;
/* An error of this share of u no longer behaves as a small one. */
static const double TIPPING = 0.01;
/* Solves that miss a spike for less of the time than this miss it differently. */
static const double MOST_BLIND_SHARE = 0.05;

/* See conclude. */
static const double UNCONVERGED_MARGIN = 4, LOOSEST = 3e-3;

enum { BLOCK = 256, MOST_MISHAPS = 3 };

typedef struct solve_sequence {
    run *run;
    model model;
    double tolerance, accuracy; /* wanted; and of the latest solve */
    solve_settings settings;
    double share_before, share; /* of the run's progress, that is left for solves to come */
    double solves, work;        /* so far; and of the latest */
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

/* At points that crowd to the ends of each of a's elements, as the errors of polynomials do. */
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

/* Sets the tighter solve's estimates, over the frames that both reached. */
static void compare(const solve_sequence *l, const trajectory *looser, trajectory *tighter,
                    bool at_outputs) {
    double anywhere = 0, outputs = 0;
    for (size_t i = 0; i < looser->count && i < tighter->count; i++) {
        if (!tighter->frames[i].legendre)
            continue;
        anywhere = larger(anywhere, difference_on_mesh(tighter, looser, i));
        if (!same_edges(&looser->frames[i], &tighter->frames[i]))
            anywhere = larger(anywhere, difference_on_mesh(looser, tighter, i));
        if (at_outputs)
            outputs = larger(outputs, difference_at_outputs(l->run, looser, tighter, i));
    }
    size_t reached = looser->count < tighter->count ? looser->count : tighter->count;
    double gap = reached ? history_gap(&looser->history, &tighter->history,
                                       l->run->problem->times.values[reached - 1])
                         : 0;
    double scale = unknown_is_mapped(&tighter->map) ? tighter->map.scale : 1,
           grown = l->settings.accuracy * tighter->amplification;
    /* Errors that have grown large may have tipped both solves the same way. */
    const double doubts[] = {
        [CAUSE_DIFFERENCE] = larger(outputs, gap > PARTING * tighter->peak ? gap * scale : 0),
        [CAUSE_AMPLIFICATION] = grown > TIPPING ? smaller(grown, 1) * tighter->size : 0,
        [CAUSE_SPIKE] =
            tighter->blind_share > MOST_BLIND_SHARE ? tighter->blind_share * tighter->size : 0,
        [CAUSE_START] = tighter->start_error * scale,
    };
    tighter->estimate_cause = CAUSE_DIFFERENCE;
    for (estimate_cause each = 0; each < COUNT_OF(doubts); each++) {
        outputs = larger(outputs, doubts[each]);
        tighter->estimate_cause =
            doubts[each] > 0 && doubts[each] >= outputs / 10 ? each : tighter->estimate_cause;
    }
    /* Where rounding sets both errors, they are alike in size and may partly cancel. */
    double safety = l->accuracy < 20 * TIGHTEST_IN_SPACE ? 4 : 2;
    /* Sampling a polynomial rounds by about this much. */
    double unit = tighter->size > 0 ? tighter->size : 1, rounding = tighter->size > 0 ? 4e-15 : 0;
    tighter->domain_error_estimate = safety * larger(anywhere, outputs) / unit + rounding;
    tighter->error_estimate =
        at_outputs ? safety * outputs / unit + rounding : tighter->domain_error_estimate;
    /* At the limit of accuracy in space, two solves share their error there. That is negligible
     * unless a kink moves through the elements, and then as large as it last was. */
    if (looser->accuracy <= TIGHTEST_IN_SPACE && l->model.has_moving_kinks)
        trajectory_raise_estimate(tighter, tighter->estimate_cause, looser->error_estimate);
}

/* Higher degrees pay at tighter accuracies. */
static size_t degree_for(double accuracy, size_t previous) {
    double digits = -portable_log(accuracy) / portable_log(10);
    size_t degree = (size_t)clamp(round(4 + 0.8 * digits), LEAST_NODES - 1, MOST_NODES - 2);
    return degree > previous ? degree : previous + 1 < MOST_NODES ? previous + 1 : previous - 1;
}

static double viscosity_for(const model *m, double accuracy) {
    if (!m->diffusivity)
        return accuracy;
    return portable_pow(accuracy, VISCOSITY_POWER * clamp(m->degeneracy.diffusion_power, 0.1, 1));
}

/* A solve that chases rounding can take far longer than the one before, and gain nothing. */
static double work_allowed(const solve_sequence *l, double accuracy) {
    if (l->solves < 2)
        return l->model.rough ? 2 * WORK_BUDGET : MOST_WORK;
    return accuracy < TIGHTEST_IN_SPACE ? 4 * l->work + WORK_BUDGET / 30
                                        : 4 * l->work + WORK_BUDGET;
}

/* False if the run is over, for want of memory or time or because it was stopped. */
static bool solve_at(solve_sequence *l, double accuracy, const trajectory *looser,
                     trajectory *out) {
    size_t most_degree = degree_for(accuracy, l->settings.most_degree),
           least_degree = looser ? looser->degree + 1 : LEAST_NODES - 1;
    run *r = l->run;
    r->share_before = l->share_before;
    r->share = l->share * (l->solves == 0 ? 0.35 : 0.8);
    l->share_before += r->share;
    l->share -= r->share;
    l->settings = (solve_settings){
        .accuracy = larger(accuracy, TIGHTEST_IN_SPACE),
        .time_accuracy = portable_pow(accuracy, TIME_POWER),
        .viscosity = viscosity_for(&l->model, accuracy),
        .rounding = ROUNDING_FACTOR * larger(accuracy, TIGHTEST_IN_SPACE),
        .least_degree = least_degree < most_degree && !l->model.rough ? least_degree : most_degree,
        .most_degree = most_degree,
        .looser = looser ? &looser->history : NULL,
        .shown_size = looser && looser->failure.code == FAIL_NONE ? looser->size : 0,
        .rank = l->solves + 1,
        .most_work = work_allowed(l, accuracy),
    };
    l->accuracy = accuracy;
    bool ok = integrate(r, &l->model, l->settings, out);
    l->solves++;
    l->work = out->work;
    out->accuracy = accuracy;
    return ok && r->result->failure.code == FAIL_NONE;
}

static void replace(trajectory *best, trajectory *better) {
    trajectory_free(best);
    *best = *better;
    *better = (trajectory){0};
}

static double first_accuracy(const solve_sequence *l) {
    return larger(0.3 * smaller(l->tolerance, 1e-3),
                  l->model.rough ? ROUGH_START : TIGHTEST_IN_SPACE);
}

/* Gives the accuracy to try next, or 0 if `next` is the answer. */
static double judge(const solve_sequence *l, const trajectory *before, const trajectory *next) {
    double accuracy = l->accuracy, growth = next->work / larger(before->work, 1);
    bool same_fate = before->count == next->count &&
                     (before->failure.code == FAIL_NONE) == (next->failure.code == FAIL_NONE);
    if ((same_fate && next->error_estimate <= l->tolerance) || accuracy <= 1.001 * TIGHTEST)
        return 0;
    if (next->work > WORK_BUDGET / (accuracy < TIGHTEST_IN_SPACE ? 30 : 6) &&
        next->error_estimate > before->error_estimate / 2)
        return 0;
    /* On a smooth problem, work grows slowly with accuracy, and is always worth it. */
    if (growth > 2.5 && growth * next->work > WORK_BUDGET)
        return 0;
    /* This solve's own error is about estimate/TIGHTENING, and the next must be judged by it. */
    double factor =
        l->model.rough && growth > 2 ? 1 : 0.3 * TIGHTENING * l->tolerance / next->error_estimate;
    return larger(smaller(accuracy / TIGHTENING,
                          larger(accuracy * larger(factor, 1e-3), TIGHTEST * TIGHTENING)),
                  TIGHTEST);
}

static void tighten_until_agreement(solve_sequence *l, trajectory *best) {
    bool at_outputs = l->tolerance == l->run->problem->tolerance;
    trajectory next = {0};
    if (!solve_at(l, first_accuracy(l), NULL, best))
        return;
    if (best->stalled && l->accuracy < ROUGH_START) { /* rough after all */
        l->model.rough = true;
        trajectory_free(best);
        if (!solve_at(l, ROUGH_START, NULL, best))
            return;
    }
    bool hopeless = best->failure.code != FAIL_NONE && best->failure.t == 0;
    int mishaps = 0;
    for (double accuracy = hopeless ? 0 : l->accuracy / TIGHTENING;
         accuracy > 0 && solve_at(l, accuracy, best, &next);) {
        if (next.stalled && (best->failure.code == FAIL_NONE || best->count > next.count))
            break;
        /* Two solves that agreed to the end are better witnesses than one that broke down. */
        if (next.failure.code != FAIL_NONE && best->failure.code == FAIL_NONE &&
            best->error_estimate < PARTING) {
            accuracy = ++mishaps < MOST_MISHAPS ? larger(accuracy / 3, TIGHTEST) : 0;
            trajectory_free(&next);
            continue;
        }
        compare(l, best, &next, at_outputs && l->model.rough);
        accuracy = judge(l, best, &next);
        if (accuracy == 0 && at_outputs && next.error_estimate > l->tolerance)
            compare(l, best, &next, true);
        replace(best, &next);
    }
    trajectory_free(&next);
}

/* If no tighter solve got through, a looser one can still say something of the error. */
static void compare_with_looser(solve_sequence *l, trajectory *best) {
    trajectory looser = {0};
    l->settings.most_degree = 0;
    if (solve_at(l, smaller(TIGHTENING * best->accuracy, LOOSEST), NULL, &looser) &&
        looser.count == best->count)
        compare(l, &looser, best, true);
    trajectory_free(&looser);
}

/* Twice the difference bounds the error only while solves converge briskly. Those that have missed
 * the tolerance often do not, so their estimate gets a wider margin. */
static void conclude(solve_sequence *l, trajectory *best) {
    bool computed = best->count > 0 && best->frames[best->count - 1].legendre;
    if (!computed || l->run->memory.failed || run_was_stopped(l->run))
        return;
    if (isnan(best->error_estimate))
        compare_with_looser(l, best);
    if (isnan(best->error_estimate))
        trajectory_raise_estimate(best, CAUSE_UNCHECKED, 1);
    else if (best->error_estimate > l->tolerance)
        trajectory_raise_estimate(best, best->estimate_cause,
                                  UNCONVERGED_MARGIN * best->error_estimate);
    double pulse_error = larger(l->model.times.pulse_error, l->model.places.pulse_error);
    if (pulse_error > best->error_estimate)
        trajectory_raise_estimate(best, CAUSE_PULSE, pulse_error);
}

static bool pulses_are_resolved(const breakpoints *marks, const char *variable, failure *out) {
    return marks->pulse_error < 1 || FAIL(out, FAIL_UNRESOLVED, 0,
                                          "the data have a pulse at %s = %.6g that is too narrow "
                                          "for double precision; make it "
                                          "wider and lower, with the same integral",
                                          variable, marks->pulse_at);
}

void adaptive_solve(run *r, double tolerance, trajectory *best) {
    solve_sequence l = {
        .run = r, .tolerance = tolerance, .share_before = r->share_before, .share = r->share};
    if (model_init(&l.model, r) && pulses_are_resolved(&l.model.times, "t", &best->failure) &&
        pulses_are_resolved(&l.model.places, "x", &best->failure)) {
        tighten_until_agreement(&l, best);
        conclude(&l, best);
    }
    best->solves = l.solves;
}
