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
    if (!keep_within(r, listed, "/output/times", (double[]){0, problem->duration}, &problem->times))
        return false;
    for (size_t i = 0; problem->scheme->follows_wave && i < listed.count; i++) {
        double ratio = problem->times.values[i] / problem->k;
        if (nearly_whole(ratio))
            continue;
        char pointer[64];
        snprintf(pointer, sizeof pointer, "/output/times/%zu", i);
        return REFUSE(r->error, "invalid-value", pointer,
                      "%s takes only whole steps, and t = %s is between two; use %.12g or %.12g",
                      problem->scheme->name, decimal(listed.values[i]).text,
                      floor(ratio) * problem->k, ceil(ratio) * problem->k);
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
    double *times = arena_doubles(&problem->memory, problem->frames_asked);
    if (!times)
        return OUT_OF_MEMORY(r->error);
    size_t count = 0;
    for (size_t i = 0; i + 1 < problem->frames_asked; i++) {
        double t = scheme_is_adaptive(problem->scheme)
                       ? evenly(0, problem->duration, (double)i, frames - 1)
                       : problem_time(problem, (uint64_t)round((double)i * (double)problem->steps /
                                                               (frames - 1)));
        if (t < problem->duration && (count == 0 || t > times[count - 1]))
            times[count++] = t;
    }
    times[count++] = problem->duration;
    problem->times = (number_list){times, count};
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
    if ((double)problem->times.count * (double)problem->points > problem->policy.output_values)
        return REFUSE(r->error, "limit-exceeded", "/output",
                      "%zu frames of %zu points is over the limit of %s output values; lower "
                      "output.frames or output.points (the norms still cover the whole grid)",
                      problem->times.count, problem->points,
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
