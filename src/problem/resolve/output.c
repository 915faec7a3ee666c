/* Resolves the times and points at which a run reports its solution. */
#include "base/decimal.h"
#include "base/numeric.h"
#include "problem/estimate.h"
#include "problem/resolve/resolver.h"
#include "problem/scheme.h"

#include <stdio.h>

static const double DEFAULT_FRAMES = 11, DEFAULT_ADAPTIVE_POINTS = 201;

/* Checks and copies the list. Values that are outside the range only by rounding are clamped to
 * it. */
static bool keep_within(resolver *r, number_list list, const char *pointer, const double range[2],
                        number_list *kept) {
    if (!check_rising(r, list, pointer, range))
        return false;
    double *values = arena_doubles(&r->problem->memory, list.count);
    if (!values)
        return OUT_OF_MEMORY(r->error);
    for (size_t i = 0; i < list.count; i++)
        values[i] = clamp(list.values[i], range[0], range[1]) + 0.0;
    *kept = (number_list){values, list.count};
    return check_rising(r, *kept, pointer, range);
}

static bool use_listed_times(resolver *r) {
    bg_problem *problem = r->problem;
    number_list listed = r->spec->output_times;
    if ((double)listed.count > problem->policy.frames)
        return REFUSE(r->error, "limit-exceeded", "/output/times",
                      "there are %zu times, over the limit of %.0f; list fewer", listed.count,
                      problem->policy.frames);
    number_list kept;
    if (!keep_within(r, listed, "/output/times", (double[]){problem->t_start, problem->t_end},
                     &kept))
        return false;
    double *times = arena_doubles(&problem->memory, 2 * kept.count);
    if (!times)
        return OUT_OF_MEMORY(r->error);
    double *user_times = times + kept.count;
    for (size_t i = 0; i < kept.count; i++) {
        user_times[i] = kept.values[problem->backward ? kept.count - 1 - i : i];
        times[i] = problem_solver_time(problem, user_times[i]);
        if (i > 0 && times[i] == times[i - 1])
            return REFUSE(r->error, "invalid-value", "/output/times",
                          "%s and %s are too close to tell apart in this span of time; keep one",
                          decimal(user_times[i - 1]).text, decimal(user_times[i]).text);
    }
    problem->times = (number_list){times, kept.count};
    problem->user_times = user_times;
    for (size_t i = 0; problem->scheme->follows_wave && i < listed.count; i++) {
        double ratio = times[i] / problem->k;
        if (nearly_whole(ratio))
            continue;
        char pointer[64];
        snprintf(pointer, sizeof pointer, "/output/times/%zu", i);
        return REFUSE(
            r->error, "invalid-value", pointer,
            restated(r, "%s takes only whole steps, and t = %s is between two; use %.12g or %.12g"),
            problem->scheme->name, decimal(listed.values[i]).text,
            problem->t_start + floor(ratio) * problem->k,
            problem->t_start + ceil(ratio) * problem->k);
    }
    return true;
}

static bool spread_times(resolver *r) {
    bg_problem *problem = r->problem;
    optional asked = r->spec->output_frames;
    double frames = smaller(DEFAULT_FRAMES, problem->policy.frames);
    if (asked.given &&
        !read_count(r, asked.value, "/output/frames", 1, problem->policy.frames, &frames))
        return false;
    problem->frames_asked = (size_t)frames;
    double *times = arena_doubles(&problem->memory, 2 * problem->frames_asked);
    if (!times)
        return OUT_OF_MEMORY(r->error);
    double *user_times = times + problem->frames_asked, origin = problem_origin(problem),
           finish = problem_user_time(problem, problem->duration);
    bool adaptive = scheme_is_adaptive(problem->scheme);
    size_t count = 0;
    for (size_t i = 0; i + 1 < problem->frames_asked; i++) {
        double step = round((double)i * (double)problem->steps / (frames - 1));
        user_times[count] = adaptive ? evenly(origin, finish, (double)i, frames - 1)
                            : problem->short_last_step
                                ? problem_user_time(problem, problem_time(problem, (uint64_t)step))
                                : evenly(origin, finish, step, (double)problem->steps);
        times[count] = adaptive ? problem_solver_time(problem, user_times[count])
                                : problem_time(problem, (uint64_t)step);
        count +=
            times[count] < problem->duration && (count == 0 || times[count] > times[count - 1]);
    }
    user_times[count] = finish;
    times[count++] = problem->duration;
    problem->times = (number_list){times, count};
    problem->user_times = user_times;
    return true;
}

static bool resolve_points(resolver *r) {
    bg_problem *problem = r->problem;
    const bg_spec *spec = r->spec;
    if (spec->output_x.values) {
        number_list kept;
        if (!keep_within(r, spec->output_x, "/output/x", problem->domain, &kept))
            return false;
        problem->listed_x = kept.values;
        problem->points = kept.count;
        return true;
    }
    double points = scheme_is_adaptive(problem->scheme) ? DEFAULT_ADAPTIVE_POINTS
                                                        : (double)problem->intervals + 1;
    if (spec->output_points.given && !read_count(r, spec->output_points.value, "/output/points", 2,
                                                 problem->policy.output_values, &points))
        return false;
    problem->points = (size_t)points;
    return true;
}

bool resolve_output(resolver *r) {
    const bg_problem *problem = r->problem;
    const bg_spec *spec = r->spec;
    if (spec->output_times.values && spec->output_frames.given)
        return REFUSE(r->error, "conflicting-fields", "/output/frames",
                      "times and frames both choose the output times; keep one");
    if (spec->output_x.values && spec->output_points.given)
        return REFUSE(r->error, "conflicting-fields", "/output/points",
                      "x and points both choose the output points; keep one");
    if (!(spec->output_times.values ? use_listed_times(r) : spread_times(r)) || !resolve_points(r))
        return false;
    if ((double)problem->times.count * problem_values_per_frame(problem) >
        problem->policy.output_values)
        return REFUSE(r->error, "limit-exceeded", "/output",
                      "%zu frames of %.0f values is over the limit of %s output values; lower "
                      "output.frames or output.points (the norms still cover the whole grid)",
                      problem->times.count, problem_values_per_frame(problem),
                      decimal(problem->policy.output_values).text);
    double bytes = estimate_work(problem).bytes;
    if (bytes > problem->policy.bytes)
        return REFUSE(r->error, "limit-exceeded",
                      problem->intervals > problem->points ? (spec->dx.given ? "/dx" : "/intervals")
                                                           : "/output",
                      "the run needs about %.0f MiB, over the limit of %.0f MiB; use a coarser "
                      "grid or less output",
                      bytes / 0x1p20, problem->policy.bytes / 0x1p20);
    return true;
}
