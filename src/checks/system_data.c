#include "checks/system_data.h"

#include "base/numeric.h"
#include "checks/data.h"
#include "expr/transform.h"
#include "problem/profile.h"
#include "problem/system/components.h"
#include "problem/system/sample.h"

#include <float.h>
#include <stdio.h>

enum { POINTS = 64, TIMES = 8 };

/* A formula for each component, and the largest magnitude of each unknown. */
typedef struct known_solution {
    expr storage[2 * MOST_COMPONENTS];
    formula_set components;
    double sizes[MOST_UNKNOWNS];
} known_solution;

typedef struct system_check {
    const bg_problem *problem;
    expr_graph *g;
    arena *memory;
    report *out;
} system_check;

static double value_at(const system_check *in, expr e, double x, double t) {
    profile *values = profile_in(in->problem, in->g, e, in->memory);
    return values ? profile_at(values, x, t) : NAN;
}

/* The largest finite |e| over the domain, at time t. */
static double largest_of(const system_check *in, expr e, double t) {
    profile *formula = profile_in(in->problem, in->g, e, in->memory);
    double x[POINTS], values[POINTS], largest = 0;
    for (size_t i = 0; i < POINTS; i++)
        x[i] = evenly(in->problem->domain[0], in->problem->domain[1], scattered(i, 0), 1);
    if (formula)
        profile_sample(formula, t, x, POINTS, values);
    for (size_t i = 0; formula && i < POINTS; i++)
        largest = isfinite(values[i]) ? larger(largest, fabs(values[i])) : largest;
    return largest;
}

static void describe(const system_check *in, bool is_exact, known_solution *out) {
    const bg_problem *problem = in->problem;
    expr of_unknowns[MOST_UNKNOWNS];
    for (size_t i = 0; i < problem->names.unknown_count; i++) {
        const unknown_data *each = &problem->unknowns[i];
        of_unknowns[i] = is_exact               ? each->exact.value
                         : each->time_order > 0 ? each->start->value
                                                : EXPR_NAN;
        out->sizes[i] = larger(largest_of(in, of_unknowns[i], 0),
                               is_exact ? largest_of(in, of_unknowns[i], problem->duration) : 0);
    }
    out->components = component_formulas(problem, in->g, of_unknowns, out->storage);
}

static expr no_integral(void *context, expr integrand) {
    (void)context;
    (void)integrand;
    return EXPR_NAN;
}

/* A condition's residual on a solution, over how much it would change if each unknown changed by
 * its own size across the domain. */
static expr relative_mismatch(const system_check *in, expr condition, const known_solution *on) {
    const bg_problem *problem = in->problem;
    expr_graph *g = in->g;
    expr scale = expr_constant(g, DBL_MIN);
    variable_list used = variables_under(g, condition, USES_SOLUTION | USES_SCALAR, in->memory);
    for (size_t k = 0; k < used.count; k++) {
        derivative d;
        derivative_in(used.items[k], &d);
        double unit = on->sizes[unknown_index(&problem->names, d)] /
                      portable_pow(problem_length(problem), d.in_space) /
                      portable_pow(problem->duration, d.in_time);
        scale = expr_add(
            g, scale,
            expr_scale(g, unit,
                       expr_call(g, OP_ABS, expr_derivative(g, condition, used.items[k]))));
    }
    expr residual = expr_call(g, OP_ABS, condition);
    return system_on_solution(problem, g, expr_div(g, residual, expr_add(g, scale, residual)),
                              on->components, no_integral, NULL);
}

static void check_corner(const system_check *in, const known_solution *start, int side,
                         typed_expression condition) {
    if (expr_uses(in->g, condition.value, USES_RATE | USES_FUNCTIONAL))
        return;
    double share =
        value_at(in, relative_mismatch(in, condition.value, start), in->problem->domain[side], 0);
    if (!(share > (expr_uses(in->g, condition.value, USES_SOLUTION & ~USES_U) ? CORNER_SLOPE_SHARE
                                                                              : CORNER_SHARE)))
        return;
    char mismatch[MESSAGE_SIZE / 2];
    snprintf(mismatch, sizeof mismatch,
             "at t = 0 the initial data miss the %s condition '%.80s', so the run starts with a "
             "step there",
             side_name(side), condition.text);
    report_incompatible_data(in->problem, mismatch, in->out);
}

static void check_periodic(const system_check *in, const known_solution *start, size_t field) {
    const bg_problem *problem = in->problem;
    expr data = start->components.fields[field];
    double gap =
        fabs(value_at(in, data, problem->domain[0], 0) - value_at(in, data, problem->domain[1], 0));
    char mismatch[MESSAGE_SIZE / 2];
    snprintf(mismatch, sizeof mismatch,
             "the initial data of '%s' differ by %.3g between the ends, so a periodic run starts "
             "with a jump there",
             problem->names.unknowns[field], gap);
    if (gap > CORNER_SHARE * start->sizes[field])
        report_incompatible_data(problem, mismatch, in->out);
}

static void compare_condition(const system_check *in, const known_solution *exact, int side,
                              typed_expression condition) {
    const bg_problem *problem = in->problem;
    profile *mismatch =
        profile_in(problem, in->g, relative_mismatch(in, condition.value, exact), in->memory);
    for (size_t i = 0; mismatch && i < TIMES; i++) {
        double t = problem->duration * (i == 0 ? 1 : scattered(i, 1)),
               share = profile_at(mismatch, problem->domain[side], t);
        if (share > EXACT_SHARE)
            report_warn(in->out, WARN_EXACT_MISMATCH,
                        "at t = %.4g, exact misses the %s condition '%.80s' by %.3g of its terms, "
                        "so the error norms compare two different problems; leave that end out, or "
                        "correct one of them",
                        t, side_name(side), condition.text, share);
    }
}

static void compare_start(const system_check *in, const known_solution *exact, size_t c) {
    const bg_problem *problem = in->problem;
    const component *of = system_component(problem->system, c);
    if (!of->is_given || of->role > ROLE_RATE ||
        !problem->unknowns[of->unknown].start[of->role].text)
        return;
    double gap = largest_of(in, expr_sub(in->g, of->start, exact->storage[c]), 0);
    if (gap > EXACT_SHARE * larger(largest_of(in, of->start, 0),
                                   exact->sizes[of->unknown] /
                                       (of->role == ROLE_RATE ? problem->duration : 1)))
        report_warn(
            in->out, WARN_EXACT_MISMATCH,
            "the initial data of '%s' differ from exact by %.3g, so the error norms compare two "
            "different problems; leave initial out, or correct one of them",
            component_name(problem, c), gap);
}

void check_system_data(const bg_problem *problem, expr_graph *g, arena *memory, report *out) {
    system_check in = {problem, g, memory, out};
    known_solution known;
    describe(&in, false, &known);
    for (size_t i = 0; problem_is_periodic(problem) && i < problem->names.field_count; i++)
        check_periodic(&in, &known, i);
    for (int side = 0; side < 2; side++)
        for (size_t i = 0; i < problem->conditions[side].count; i++)
            check_corner(&in, &known, side, problem->conditions[side].items[i]);
    if (!problem_has_exact_formula(problem))
        return;
    describe(&in, true, &known);
    for (size_t c = 0; c < system_size(problem->system); c++)
        compare_start(&in, &known, c);
    for (int side = 0; side < 2; side++)
        for (size_t i = 0; i < problem->conditions[side].count; i++)
            compare_condition(&in, &known, side, problem->conditions[side].items[i]);
}
