#include "solve/stopping.h"

#include "problem/scheme.h"

#include <math.h>

bg_problem problem_for_stop_search(const bg_problem *problem) {
    bg_problem copy = *problem;
    copy.times = (number_list){&problem->duration, 1};
    copy.quantity_count = 0;
    return copy;
}

bg_problem problem_until(const bg_problem *problem, double t, arena *memory) {
    bg_problem copy = *problem;
    copy.stop = (stop_rule){0};
    double *times = isfinite(t) ? arena_doubles(memory, 2 * (problem->times.count + 1)) : NULL;
    if (!times)
        return copy;
    double *user_times = times + problem->times.count + 1,
           user_time = problem_user_time(problem, t);
    size_t count = 0;
    for (; count < problem->times.count && problem->times.values[count] < (1 - 1e-12) * t &&
           problem->user_times[count] != user_time;
         count++) {
        times[count] = problem->times.values[count];
        user_times[count] = problem->user_times[count];
    }
    times[count] = copy.last_time = t;
    user_times[count] = user_time;
    copy.times = (number_list){times, count + 1};
    copy.user_times = user_times;
    /* A fixed grid takes its steps from the whole span. */
    if (scheme_is_adaptive(problem->scheme) && t > 0)
        copy.duration = t;
    return copy;
}

void report_stop(const bg_problem *shortened, stop_time stop, bg_result *result) {
    report *out = &result->report;
    if (result->failure.code != FAIL_NONE)
        return;
    if (isfinite(stop.t))
        figures_set(&out->diagnostics, "stopped_at", problem_user_time(shortened, stop.t));
    if (stop.checked < shortened->last_time)
        report_warn(
            out, WARN_TOLERANCE_NOT_MET,
            "stop_when could not be checked beyond t = %.6g, so it may have held after that; "
            "report both of its sides as quantities, with many frames",
            stop.checked);
    else if (stop.is_grazing)
        report_warn(out, WARN_TOLERANCE_NOT_MET,
                    "the two sides of stop_when come within their error of each other without "
                    "crossing, so it may have held there; move its threshold a little");
    else if (stop.error > shortened->tolerance)
        report_warn(
            out, WARN_TOLERANCE_NOT_MET,
            "the time at which stop_when holds may be out by %.2g of the span, against a "
            "tolerance of %.2g, as when its two sides meet only slowly; move its threshold, "
            "or loosen the tolerance",
            stop.error, shortened->tolerance);
}
