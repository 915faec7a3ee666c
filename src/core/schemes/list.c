#include "base/numeric.h"
#include "core/scheme.h"

#include <string.h>

#define EACH_SCHEME(DO)                                                                            \
    DO(scheme_adaptive)                                                                            \
    DO(scheme_weno5)                                                                               \
    DO(scheme_crank_nicolson)                                                                      \
    DO(scheme_ftcs)                                                                                \
    DO(scheme_eefdm)                                                                               \
    DO(scheme_fiefdm)                                                                              \
    DO(scheme_fisher_nsfd)                                                                         \
    DO(scheme_fisher_sfd)                                                                          \
    DO(scheme_huxley_nsfd1)                                                                        \
    DO(scheme_huxley_nsfd2)                                                                        \
    DO(scheme_huxley_zibaei)                                                                       \
    DO(scheme_b22_nsfd1)                                                                           \
    DO(scheme_b22_nsfd2)                                                                           \
    DO(scheme_b22_sfd)                                                                             \
    DO(scheme_fisher_exact_explicit)                                                               \
    DO(scheme_fisher_exact_implicit)                                                               \
    DO(scheme_b22_exact_explicit)                                                                  \
    DO(scheme_b22_exact_implicit)

#define DECLARE(name) extern const scheme name;
#define LIST(name) &(name),

EACH_SCHEME(DECLARE)

const scheme *const schemes[] = {EACH_SCHEME(LIST) NULL};

bool scheme_fits(const scheme *method, const named_equation *named) {
    for (const char *const *name = method->equations; named && *name; name++)
        if (strcmp(*name, named->name) == 0)
            return true;
    return !method->equations[0];
}

step_limit scheme_limit(const bg_problem *problem, const survey *data, double k) {
    step_limit limit = {
        .stable_dt = INFINITY, .bounded_dt = INFINITY, .space_ratio = 1, .time_ratio = 1};
    if (problem->scheme->limit)
        problem->scheme->limit(problem, data, k, &limit);
    if (limit.default_dt == 0)
        limit.default_dt = smaller(limit.stable_dt, limit.bounded_dt);
    return limit;
}
