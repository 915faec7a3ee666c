#include "problem/resolve/resolve.h"

#include "problem/resolve/resolver.h"

#include <stdlib.h>

bg_problem *problem_resolve(const bg_spec *spec, const scheme *const schemes[], const scheme *typed,
                            bg_error *error) {
    static bool (*const stages[])(resolver *) = {
        resolve_equation_name,    resolve_parameters, resolve_notation,
        resolve_equation,         resolve_extent,     resolve_exact,
        resolve_initial,          resolve_boundary,   resolve_system,
        resolve_quantities,       resolve_stop_rule,  resolve_typed_scheme,
        refuse_unused_parameters, check_table_ranges, resolve_scheme,
        resolve_system_ends,      resolve_grid,       resolve_output,
    };
    bg_problem *problem = spec && !spec->memory.failed ? calloc(1, sizeof *problem) : NULL;
    resolver r = {
        .spec = spec, .schemes = schemes, .typed = typed, .problem = problem, .error = error};
    bool ok = (problem && expr_graph_init(&problem->graph)) || OUT_OF_MEMORY(error);
    if (ok) {
        problem->policy = spec->policy;
        /* Expressions need these before resolve_extent checks them. */
        problem->t_start = spec->t_start + 0.0;
        problem->t_end = spec->t_end.value + 0.0;
        problem->backward = spec_state_is_given(&spec->terminal);
    }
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
