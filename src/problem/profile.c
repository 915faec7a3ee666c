#include "problem/profile.h"

#include "base/numeric.h"
#include "expr/program.h"
#include "expr/transform.h"
#include "problem/limit.h"

#include <math.h>

struct profile {
    expr_program *program;
    /* A bound on the formula's rounding error; NULL unless it is known to have a gap. */
    expr_program *rounding;
    double domain[2];
    double t;    /* of the values being sampled */
    double size; /* the largest magnitude at the places where gaps were sought */
};

static void run_at(expr_program *program, double t, const double *x, size_t count, double *out) {
    expr_run(program, (const double *[VAR_KINDS]){[VAR_X] = x, [VAR_T] = &t}, count, &out);
}

/* Gaps are sought where formulas usually have them: at the ends, in the middle and at 0. */
static bool has_gap(profile *f) {
    double x[] = {f->domain[0], f->domain[1], (f->domain[0] + f->domain[1]) / 2,
                  clamp(0, f->domain[0], f->domain[1])},
           values[COUNT_OF(x)];
    run_at(f->program, JUST_AFTER_ZERO, x, COUNT_OF(x), values);
    if (first_non_finite(values, COUNT_OF(x)) == COUNT_OF(x))
        return false;
    profile_sample(f, 0, x, COUNT_OF(x), values);
    f->size = max_abs(values, COUNT_OF(x));
    return isfinite(f->size);
}

profile *profile_in(const bg_problem *problem, const expr_graph *g, expr e, arena *memory) {
    expr_layout layout = {.set = problem->policy.set, .uniform = USES_T};
    profile f = {expr_compile(g, &e, 1, layout, memory),
                 .domain = {problem->domain[0], problem->domain[1]}};
    if (f.program && expr_uses(g, e, USES_X) && has_gap(&f)) {
        expr_graph copy;
        if (expr_graph_copy(&copy, g)) {
            expr bound = expr_rounding_bound(&copy, e);
            f.rounding = copy.too_large ? NULL : expr_compile(&copy, &bound, 1, layout, memory);
            expr_graph_free(&copy);
        } else {
            memory->failed = true;
        }
    }
    return memory->failed ? NULL : arena_copy(memory, &f, 1, sizeof f);
}

profile *profile_of(const bg_problem *problem, expr e, arena *memory) {
    return profile_in(problem, &problem->graph, e, memory);
}

profile *profile_of_initial(const bg_problem *problem, arena *memory) {
    return profile_of(problem, problem->initial, memory);
}

static void sample_formula(void *context, const double *x, size_t count, double *out) {
    profile *f = context;
    run_at(f->program, f->t, x, count, out);
    for (size_t i = 0; f->t == 0 && i < count; i++)
        if (isnan(out[i]))
            run_at(f->program, JUST_AFTER_ZERO, &x[i], 1, &out[i]);
}

/* A limit is sought from within this share of the domain. Beside a gap, nearer points have lost
 * digits, so it is sought from as far away as can be. */
static const double LIMIT_REACH = 1.0 / 64;

/* A value whose rounding may pass this share of the size is replaced by a limit, which has about
 * this error itself. */
static const double MOST_ROUNDING = 1e-11;

/* Near a gap, a formula such as (1 - cos(x))/x^2 loses its digits to cancellation. */
static bool has_lost_digits(const profile *f, double x, double value) {
    double rounding = 0;
    if (f->rounding)
        run_at(f->rounding, f->t, &x, 1, &rounding);
    return rounding > MOST_ROUNDING * larger(f->size, fabs(value));
}

void profile_sample(profile *f, double t, const double *x, size_t count, double *out) {
    f->t = t;
    sample_formula(f, x, count, out);
    double length = f->domain[1] - f->domain[0];
    for (size_t i = f->rounding ? 0 : first_non_finite(out, count); i < count; i++) {
        if (isfinite(out[i]) && !has_lost_digits(f, x[i], out[i]))
            continue;
        double limit = f->rounding
                           ? limit_at(sample_formula, f, x[i], f->domain[0], f->domain[1], length)
                           : NAN;
        if (isnan(limit) && !isfinite(out[i]))
            limit =
                limit_at(sample_formula, f, x[i], f->domain[0], f->domain[1], LIMIT_REACH * length);
        out[i] = isnan(limit) ? out[i] : limit;
    }
}

double profile_at(profile *f, double x, double t) {
    double value;
    profile_sample(f, t, &x, 1, &value);
    return value;
}
