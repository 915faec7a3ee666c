#include "problem/profile.h"

#include "expr/program.h"

#include <math.h>

struct profile {
    expr_program *program;
    const samples *samples; /* in place of the program */
};

profile *profile_in(const expr_graph *g, expr e, isa set, arena *memory) {
    profile f = {.program =
                     expr_compile(g, &e, 1, (expr_layout){.set = set, .uniform = USES_T}, memory)};
    return f.program ? arena_copy(memory, &f, 1, sizeof f) : NULL;
}

profile *profile_of(const bg_problem *problem, expr e, arena *memory) {
    return profile_in(&problem->graph, e, problem->policy.set, memory);
}

profile *profile_of_initial(const bg_problem *problem, arena *memory) {
    if (problem->samples.count == 0)
        return profile_of(problem, problem->initial, memory);
    return arena_copy(memory, &(profile){.samples = &problem->samples}, 1, sizeof(profile));
}

void profile_sample(profile *f, double t, const double *x, size_t count, double *out) {
    if (f->samples) {
        for (size_t i = 0; i < count; i++)
            out[i] = samples_at(f->samples, x[i]);
        return;
    }
    expr_run(f->program, (const double *[EXPR_VARIABLES]){[VAR_X] = x, [VAR_T] = &t}, count, &out);
    for (size_t i = 0; t == 0 && i < count; i++)
        if (isnan(out[i]))
            out[i] = profile_at(f, x[i], JUST_AFTER_ZERO);
}

double profile_at(profile *f, double x, double t) {
    double value;
    profile_sample(f, t, &x, 1, &value);
    return value;
}
