#include "problem/scheme.h"

#include "base/numeric.h"

#include <string.h>

bool scheme_fits(const scheme *method, const named_equation *named) {
    for (const char *const *name = method->equations; named && *name; name++)
        if (strcmp(*name, named->name) == 0)
            return true;
    return !method->equations[0];
}

step_limit scheme_limit(const bg_problem *problem, const coefficient_bounds *data, double k) {
    step_limit limit = {
        .stable_dt = INFINITY, .bounded_dt = INFINITY, .space_ratio = 1, .time_ratio = 1};
    if (problem->scheme->limit)
        problem->scheme->limit(problem, data, k, &limit);
    if (limit.default_dt == 0)
        limit.default_dt = smaller(limit.stable_dt, limit.bounded_dt);
    return limit;
}
