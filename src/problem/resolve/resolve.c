#include "problem/resolve/resolve.h"

#include "base/decimal.h"
#include "base/numeric.h"
#include "problem/resolve/resolver.h"

#include <stdlib.h>

static bool resolve_extent(resolver *r) {
    const bg_spec *spec = r->spec;
    double left = spec->domain[0] + 0.0, right = spec->domain[1] + 0.0, t_end = spec->t_end.value;
    double reach = larger(fabs(left), fabs(right));
    if (!(left < right))
        return REFUSE(r->error, "invalid-value", "/domain",
                      "the domain [%s, %s] is empty; give [left, right] with left below right",
                      decimal(left).text, decimal(right).text);
    if (!(reach <= 1e100 && right - left >= 1e-100 && right - left >= 1e-9 * reach))
        return REFUSE(r->error, "invalid-value", "/domain",
                      "doubles cannot hold a grid on [%s, %s]; shift or rescale x",
                      decimal(left).text, decimal(right).text);
    if (!spec->t_end.given)
        return REFUSE(r->error, "missing-field", "/t_end",
                      "t_end is missing; give the time at which to stop, such as \"t_end\": 1");
    if (!(t_end >= 1e-100 && t_end <= 1e100))
        return REFUSE(
            r->error, "invalid-value", "/t_end",
            "t_end is %s; runs start at t = 0, so give a positive time (from 1e-100 to 1e100)",
            decimal(t_end).text);
    r->problem->domain[0] = left;
    r->problem->domain[1] = right;
    r->problem->duration = t_end;
    return true;
}

bg_problem *problem_resolve(const bg_spec *spec, const scheme *const schemes[], bg_error *error) {
    static bool (*const stages[])(resolver *) = {
        resolve_equation_name, resolve_parameters, resolve_equation, resolve_extent,
        resolve_exact,         resolve_initial,    resolve_boundary, refuse_unused_parameters,
        resolve_scheme,        resolve_grid,       resolve_output,
    };
    bg_problem *problem = spec && !spec->memory.failed ? calloc(1, sizeof *problem) : NULL;
    resolver r = {.spec = spec, .schemes = schemes, .problem = problem, .error = error};
    bool ok = (problem && expr_graph_init(&problem->graph)) || OUT_OF_MEMORY(error);
    if (ok)
        problem->policy = spec->policy;
    for (size_t i = 0; ok && i < COUNT_OF(stages); i++) {
        ok = stages[i](&r);
        /* If memory ran out or the graph overflowed, the stage's own verdict cannot be trusted,
         * so that error replaces it. */
        if (problem->memory.failed || r.scratch.failed)
            ok = OUT_OF_MEMORY(error);
        else if (!expr_graph_whole(&problem->graph, ok ? "/equation" : error->pointer, error))
            ok = false;
    }
    arena_free(&r.scratch);
    if (ok)
        return problem;
    bg_problem_free(problem);
    return NULL;
}
