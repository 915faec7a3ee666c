#include "solvers/adaptive/sequence.h"

#include "base/numeric.h"
#include "solvers/basis.h"

/* Each solve is at least TIGHTENING times tighter than the last, down to TIGHTEST. A smaller
 * ratio is cheaper, but the difference of two solves then bounds the error less surely. A
 * nonsmooth problem starts no tighter than NONSMOOTH_FIRST_ACCURACY, so that some answer exists
 * before the work runs out. */
static const double TIGHTENING = 30, TIGHTEST = 1e-17, NONSMOOTH_FIRST_ACCURACY = 1e-4;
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

/* Limits a solve made only for comparison; a looser one would say too little. */
static const double LOOSEST = 3e-3;

/* After this many tighter solves have broken down, the best so far stands; each further try costs a
 * solve. */
enum { MOST_FAILED_SOLVES = 3 };

/* Each stop in time costs some steps, so the budget grows by itself for every this many. */
static const double STOPS_PER_BUDGET = 300;

/* A unit of work in a system takes less time, since it counts the added components too. */
static const double SYSTEM_BUDGETS = 2;

static double work_budget(const solve_sequence *sequence) {
    return WORK_BUDGET * (sequence->run->problem->system ? SYSTEM_BUDGETS : 1) *
           larger(1, (double)sequence->model.times.count / STOPS_PER_BUDGET);
}

/* A solve's work, had the problem been of the usual size. */
static double usual_work(const trajectory *path) {
    return path->work / path->size_factor;
}

/* The largest of a solve's estimates, for u and for its quantities. */
static double worst_estimate(const solve_sequence *sequence, const trajectory *path) {
    double worst = path->error_estimate;
    for (size_t i = 0; path->quantities && i < sequence->run->problem->quantity_count; i++)
        worst = larger(worst, path->quantity_estimates[i]);
    return worst;
}

/* Higher degrees need fewer elements on smooth solutions, but factoring an element costs the
 * cube of its degree. */
static const double BASE_DEGREE = 4, DEGREES_PER_DIGIT = 0.8;

/* With many fields, the degree is kept down so that an element's matrix has about this
 * many rows. */
static const double MOST_ROWS = 80;

/* Higher degrees pay at tighter accuracies. */
static size_t degree_for(const model *of, double accuracy, size_t previous) {
    double digits = -portable_log(accuracy) / portable_log(10);
    size_t degree = (size_t)clamp(round(BASE_DEGREE + DEGREES_PER_DIGIT * digits), LEAST_NODES - 1,
                                  MOST_NODES - 2),
           step = model_needs_odd_degree(of) ? 2 : 1;
    degree =
        (size_t)smaller((double)degree, larger(MOST_ROWS / (double)of->fields, LEAST_NODES + 1)) |
        (step - 1);
    return degree > previous              ? degree
           : previous + step < MOST_NODES ? previous + step
                                          : previous - step;
}

/* With a lower power, the viscosity would hardly shrink from solve to solve, and its effect
 * would not show in their difference. */
static const double LEAST_DIFFUSION_POWER = 0.1;

static double viscosity_for(const model *m, double accuracy) {
    if (m->problem->system)
        return portable_pow(accuracy, VISCOSITY_POWER);
    if (!m->diffusivity)
        return accuracy;
    return portable_pow(
        accuracy, VISCOSITY_POWER * clamp(m->degeneracy.diffusion_power, LEAST_DIFFUSION_POWER, 1));
}

/* From the third on, a solve may take WORK_GROWTH times the most work so far, plus the budget.
 * The rest shrink that where little can be gained: at the level of rounding, and when
 * the estimate has stopped halving. More work rescues a few runs, and delays the warning for the
 * rest. */
static const double WORK_GROWTH = 4, ROUNDING_WORK_GROWTH = 2.5, ROUNDING_BUDGET_DIVISOR = 30,
                    STAGNANT_BUDGET_DIVISOR = 6;

/* Each of a nonsmooth problem's first two solves may use this many budgets. More delays the
 * failure of one that cannot be solved. */
static const double NONSMOOTH_BUDGETS = 2;

/* Lets an accuracy count as TIGHTEST_IN_SPACE despite the rounding of the divisions that led
 * to it. */
static const double ROUNDING_SLACK = 1.001;

/* The work at which the next solve stalls. One that is limited by rounding can take far longer
 * than the one before, and gain nothing, if that one was near the limit too. */
static double work_allowed(const solve_sequence *sequence, double accuracy) {
    if (sequence->solves < 2)
        return sequence->model.is_nonsmooth ? NONSMOOTH_BUDGETS * work_budget(sequence) : MOST_WORK;
    return accuracy <= ROUNDING_SLACK * TIGHTEST_IN_SPACE &&
                   sequence->accuracy <= ROUNDING_SLACK * TIGHTENING * TIGHTEST_IN_SPACE
               ? ROUNDING_WORK_GROWTH * sequence->work +
                     work_budget(sequence) / ROUNDING_BUDGET_DIVISOR
               : WORK_GROWTH * sequence->work + work_budget(sequence);
}

/* The share of the remaining progress that a solve is expected to take. It affects only the
 * progress that is reported. */
static const double FIRST_PROGRESS = 0.35, LATER_PROGRESS = 0.8;

/* False if the run is over, for want of memory or time or because it was stopped. */
static bool solve_with_degree(solve_sequence *sequence, double accuracy, size_t most_degree,
                              const trajectory *looser, trajectory *out) {
    size_t least_degree =
        (looser ? looser->degree + 1 : LEAST_NODES - 1) | model_needs_odd_degree(&sequence->model);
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
        .looser_unknowns = looser && looser->failure.code == FAIL_NONE ? looser->unknowns : NULL,
        .expected_stop = looser ? looser->stopped_at : INFINITY,
        .solve_number = sequence->solves + 1,
        .watches_for_kinks = r->problem->system && !sequence->model.diffuses &&
                             !sequence->model.is_nonsmooth && sequence->solves == 0,
        .most_work = work_allowed(sequence, accuracy),
        .size_factor = sequence->size_factor,
    };
    sequence->accuracy = accuracy;
    bool ok = integrate(r, &sequence->model, sequence->settings, out);
    sequence->solves++;
    if (!out->stalled)
        sequence->size_factor = out->size_factor;
    sequence->work = larger(sequence->work, usual_work(out));
    out->accuracy = accuracy;
    return ok && r->result->failure.code == FAIL_NONE;
}

static bool solve_at(solve_sequence *sequence, double accuracy, const trajectory *looser,
                     trajectory *out) {
    return solve_with_degree(sequence, accuracy,
                             degree_for(&sequence->model, accuracy, sequence->settings.most_degree),
                             looser, out);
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

/* A real shock or blow-up comes at the same time in every solve, to within this share, and to
 * within less than the time that is left. Noise at a kink can pass for a shock, but at any time. */
static const double FAILURE_TIME_SHARE = 0.1;

static bool have_same_outcome(const trajectory *a, const trajectory *b, double t_end) {
    if (a->count != b->count || (a->failure.code == FAIL_NONE) != (b->failure.code == FAIL_NONE))
        return false;
    /* A looser solve that stalled before the tighter one's failure does not confirm it. */
    return a->failure.code == FAIL_NONE || (a->stalled && a->failure.t > b->failure.t) ||
           b->stalled ||
           !(fabs(a->failure.t - b->failure.t) >
             smaller(FAILURE_TIME_SHARE * larger(a->failure.t, b->failure.t),
                     t_end - b->failure.t));
}

/* No solve follows that could not be this much tighter. With less, two solves would have nearly the
 * same viscosity and rounding, and agree on the error that those cause. */
static const double LEAST_TIGHTENING = 10;

/* An estimate within this factor of the tolerance is a near miss. The final estimate is at least
 * that over this factor, so more would trust the tighter solve to be further ahead of
 * the looser. */
static const double NEAR_MISS = 4;

/* Gives the accuracy to try next, or 0 if `next` is the answer. */
static double next_accuracy(const solve_sequence *sequence, const trajectory *before,
                            const trajectory *next) {
    double accuracy = sequence->accuracy, growth = next->work / larger(before->work, 1);
    if ((have_same_outcome(before, next, sequence->run->problem->duration) &&
         worst_estimate(sequence, next) <= sequence->tolerance) ||
        accuracy < LEAST_TIGHTENING * TIGHTEST)
        return 0;
    if (usual_work(next) > work_budget(sequence) / (accuracy < TIGHTEST_IN_SPACE
                                                        ? ROUNDING_BUDGET_DIVISOR
                                                        : STAGNANT_BUDGET_DIVISOR) &&
        worst_estimate(sequence, next) > worst_estimate(sequence, before) / 2)
        return 0;
    /* Work that grows slowly, as on a smooth problem, is always worth it. Otherwise the next solve
     * must fit the budget, if work is a power of the accuracy. A near miss gets two budgets, since
     * one more solve is almost sure to be enough. */
    double budgets = worst_estimate(sequence, next) <= NEAR_MISS * sequence->tolerance ? 2 : 1,
           expected =
               usual_work(next) *
               portable_pow(growth,
                            portable_log(TIGHTENING) /
                                portable_log(larger(before->accuracy / accuracy, TIGHTENING)));
    if (growth > STEEP_WORK_GROWTH && expected > budgets * work_budget(sequence))
        return 0;
    /* The next solve's estimate will be about this one's own error, which is about
     * estimate/TIGHTENING. */
    double factor = sequence->model.is_nonsmooth && growth > CAUTIOUS_WORK_GROWTH
                        ? 1
                        : AIM * TIGHTENING * sequence->tolerance / worst_estimate(sequence, next);
    double wanted = smaller(accuracy / TIGHTENING, accuracy * larger(factor, LEAST_ACCURACY_RATIO)),
           last_but_one = TIGHTEST * TIGHTENING;
    /* If there is room for only two more solves, they are the tightest pair. */
    return wanted < LEAST_TIGHTENING * last_but_one && accuracy >= TIGHTENING * last_but_one
               ? last_but_one
               : larger(wanted, TIGHTEST);
}

/* After a near miss it is almost surely the looser solve that fell short. A solve between the two
 * shows that, at under half the cost of a tighter one. Sets the tighter one's estimates. The
 * difference of two single numbers, or of nonsmooth solutions, falls too unevenly for this. */
static void check_near_miss(solve_sequence *sequence, const trajectory *looser,
                            trajectory *tighter) {
    const bg_problem *problem = sequence->run->problem;
    double missed = tighter->error_estimate;
    if (!(missed > sequence->tolerance && missed <= NEAR_MISS * sequence->tolerance) ||
        tighter->estimate_cause != CAUSE_DIFFERENCE || looser->failure.code != FAIL_NONE ||
        tighter->failure.code != FAIL_NONE || tighter->accuracy < TIGHTENING * TIGHTEST_IN_SPACE ||
        sequence->model.is_nonsmooth || problem->quantity_count > 0 || problem->stop.text ||
        sequence->model.scalars > 0)
        return;
    solve_settings settings = sequence->settings;
    trajectory between = {0};
    bool got_through = solve_with_degree(sequence, sqrt(looser->accuracy * tighter->accuracy),
                                         looser->degree, NULL, &between) &&
                       between.failure.code == FAIL_NONE;
    sequence->settings = settings;
    sequence->accuracy = tighter->accuracy;
    if (got_through) {
        sequence->compare(sequence, &between, tighter, false);
        trajectory_raise_estimate(tighter, tighter->estimate_cause, missed / NEAR_MISS);
    }
    trajectory_free(&between);
}

/* A solve that broke down is retried this much tighter: enough to take other steps, at little
 * more cost. */
static const double RETRY_TIGHTENING = 3;

static void tighten_until_agreement(solve_sequence *sequence, trajectory *best) {
    trajectory before = {0}, next = {0};
    if (!solve_at(sequence, first_accuracy(sequence), NULL, best))
        return;
    /* The problem is nonsmooth after all. */
    if (best->stalled &&
        (sequence->accuracy < NONSMOOTH_FIRST_ACCURACY || sequence->settings.watches_for_kinks)) {
        sequence->model.is_nonsmooth = true;
        trajectory_free(best);
        if (!solve_at(sequence, NONSMOOTH_FIRST_ACCURACY, NULL, best))
            return;
    }
    bool failed_at_start = best->failure.code != FAIL_NONE && best->failure.t == 0;
    int failed_solves = 0;
    double unsettled = 0; /* the last estimate but one, if it was no better than the one before */
    for (double accuracy = failed_at_start ? 0 : sequence->accuracy / TIGHTENING;
         accuracy > 0 && solve_at(sequence, accuracy, best, &next);) {
        /* At a standing front, whether a solve gets stuck is a matter of chance. */
        bool may_retry = sequence->model.degeneracy.stands && best->failure.code == FAIL_NONE &&
                         next.stalled && !next.is_too_dear;
        if (next.stalled && !may_retry &&
            (best->failure.code == FAIL_NONE || best->count > next.count))
            break;
        /* Two solves that agreed up to t_end outweigh a tighter one that broke down, so retry
         * it. One solve that got through earns one retry. */
        if (next.failure.code != FAIL_NONE && best->failure.code == FAIL_NONE &&
            (may_retry || best->error_estimate < DIVERGENCE_SHARE ||
             (isnan(best->error_estimate) && failed_solves == 0))) {
            accuracy = ++failed_solves < MOST_FAILED_SOLVES
                           ? larger(accuracy / RETRY_TIGHTENING, TIGHTEST)
                           : 0;
            trajectory_free(&next);
            continue;
        }
        sequence->compare(sequence, best, &next, false);
        check_near_miss(sequence, best, &next);
        accuracy = next_accuracy(sequence, best, &next);
        /* Nothing has checked the frames that the looser solve did not reach. */
        if (best->failure.code != FAIL_NONE && next.count > best->count)
            next.error_estimate = NAN;
        unsettled = best->error_estimate >= before.error_estimate && before.count > 0
                        ? best->error_estimate
                        : 0;
        replace(&before, best);
        replace(best, &next);
    }
    if (best->error_estimate > sequence->tolerance &&
        sequence->run->result->failure.code == FAIL_NONE && !sequence->run->memory.failed)
        sequence->compare(sequence, &before, best, true);
    /* Solves that do not settle may have come close by chance. */
    if (best->error_estimate > sequence->tolerance)
        trajectory_raise_estimate(best, best->estimate_cause, unsettled);
    trajectory_free(&before);
    trajectory_free(&next);
}

/* If no tighter solve got through, a looser one can still say something of the error. */
static void compare_with_looser(solve_sequence *sequence, trajectory *best) {
    trajectory looser = {0};
    sequence->settings.most_degree = 0;
    if (solve_at(sequence, smaller(TIGHTENING * best->accuracy, LOOSEST), NULL, &looser) &&
        looser.count == best->count)
        sequence->compare(sequence, &looser, best, true);
    trajectory_free(&looser);
}

static bool pulses_are_resolved(const breakpoints *points, const char *variable, failure *out) {
    return points->pulse_error < 1 ||
           FAIL(out, FAIL_UNRESOLVED, 0,
                "the data have a pulse at %s = %.6g that is too narrow for double precision; make "
                "it wider and lower, with the same integral",
                variable, points->pulse_at);
}

void sequence_run(solve_sequence *sequence, run *r, double tolerance, solve_comparison *compare,
                  trajectory *best) {
    *sequence = (solve_sequence){.run = r,
                                 .compare = compare,
                                 .tolerance = tolerance,
                                 .share_before = r->share_before,
                                 .share = r->share};
    best->stopped_at = INFINITY;
    best->names = &r->problem->names;
    if (model_init(&sequence->model, r) &&
        pulses_are_resolved(&sequence->model.times, "t", &best->failure) &&
        pulses_are_resolved(&sequence->model.places, "x", &best->failure))
        tighten_until_agreement(sequence, best);
    bool has_answer =
        trajectory_has_computed_frame(best) || (best->stopped_at > 0 && isfinite(best->stopped_at));
    if (has_answer && isnan(best->error_estimate) && !r->memory.failed && !run_was_stopped(r))
        compare_with_looser(sequence, best);
    best->solves = sequence->solves;
}
