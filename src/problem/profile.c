#include "problem/profile.h"

#include "expr/program.h"
#include "problem/limit.h"

#include <math.h>

struct profile {
    expr_program *program;
    double domain[2];
    double t; /* of the values being sampled */
};

profile *profile_in(const bg_problem *problem, const expr_graph *g, expr e, arena *memory) {
    expr_layout layout = {.set = problem->policy.set, .uniform = USES_T};
    profile f = {
        expr_compile(g, &e, 1, layout, memory), {problem->domain[0], problem->domain[1]}, 0};
    return f.program ? arena_copy(memory, &f, 1, sizeof f) : NULL;
}

profile *profile_of(const bg_problem *problem, expr e, arena *memory) {
    return profile_in(problem, &problem->graph, e, memory);
}

profile *profile_of_initial(const bg_problem *problem, arena *memory) {
    return profile_of(problem, problem->initial, memory);
}

static void run_at(profile *f, double t, const double *x, size_t count, double *out) {
    expr_run(f->program, (const double *[VAR_KINDS]){[VAR_X] = x, [VAR_T] = &t}, count, &out);
}

static void sample_formula(void *context, const double *x, size_t count, double *out) {
    profile *f = context;
    run_at(f, f->t, x, count, out);
    for (size_t i = 0; f->t == 0 && i < count; i++)
        if (isnan(out[i]))
            run_at(f, JUST_AFTER_ZERO, &x[i], 1, &out[i]);
}

/* A limit is sought from within this share of the domain. */
static const double LIMIT_REACH = 1.0 / 64;

void profile_sample(profile *f, double t, const double *x, size_t count, double *out) {
    f->t = t;
    sample_formula(f, x, count, out);
    for (size_t i = 0; i < count; i++) {
        if (isfinite(out[i]))
            continue;
        double limit = limit_at(sample_formula, f, x[i], f->domain[0], f->domain[1],
                                LIMIT_REACH * (f->domain[1] - f->domain[0]));
        out[i] = isnan(limit) ? out[i] : limit;
    }
}

double profile_at(profile *f, double x, double t) {
    double value;
    profile_sample(f, t, &x, 1, &value);
    return value;
}
