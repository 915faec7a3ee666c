/* Finds when stop_when first holds, by a sequence of solves that each end there. */
#include "base/numeric.h"
#include "solvers/adaptive/adaptive.h"
#include "solvers/adaptive/sequence.h"

/* The promise is for a share of the whole span. But t_end is often just some late time, so solves
 * aim at a share of the time found, unless that is below this share of the span. */
static const double LEAST_UNIT = 1e-3;

static double unit_of(const bg_problem *problem, const trajectory *path) {
    return clamp(path->stopped_at, LEAST_UNIT * problem->duration, problem->duration);
}

/* The estimate is 1 if one solve stopped and the other did not. It is also 1, with that as its
 * cause, if a peak of the margin missed 0 by less than its own error. */
static void compare_times(const solve_sequence *sequence, trajectory *looser, trajectory *tighter,
                          bool is_last) {
    (void)is_last;
    double shift = looser->stopped_at == tighter->stopped_at
                       ? 0
                       : fabs(looser->stopped_at - tighter->stopped_at),
           doubt = SINGLE_NUMBER_SAFETY * fabs(looser->nearest_miss - tighter->nearest_miss);
    bool grazes = isfinite(doubt) && doubt > -tighter->nearest_miss;
    tighter->estimate_cause = grazes ? CAUSE_GRAZING : CAUSE_DIFFERENCE;
    tighter->error_estimate =
        grazes
            ? 1
            : smaller(SINGLE_NUMBER_SAFETY * shift / unit_of(sequence->run->problem, tighter), 1);
}

stop_time adaptive_find_stop(run *r) {
    const bg_problem *problem = r->problem;
    solve_sequence sequence;
    trajectory best = {0};
    sequence_run(&sequence, r, problem->tolerance, compare_times, &best);
    double share = best.stopped_at == 0 ? 0 : best.error_estimate;
    stop_time found = {.t = best.stopped_at,
                       .checked = best.failure.code == FAIL_NONE
                                      ? smaller(best.stopped_at, problem->duration)
                                      : best.failure.t,
                       .error = share < 1 ? share * unit_of(problem, &best) / problem->duration : 1,
                       .is_grazing = best.estimate_cause == CAUSE_GRAZING};
    trajectory_free(&best);
    return found;
}
