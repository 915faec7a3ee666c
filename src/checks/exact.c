/* Substitutes the exact solution into the equation symbolically, and evaluates the residual at
 * scattered points and in the steepest part of the solution. */
#include "checks/exact.h"

#include "base/numeric.h"
#include "expr/program.h"
#include "expr/transform.h"
#include "problem/profile.h"
#include "problem/system/components.h"
#include "problem/system/sample.h"
#include <stdio.h>

enum { ZOOM = 17, ZOOMED = 3 * ZOOM };
/* A travelling wave is a function of one variable, so fewer points cover it. */
enum { MOST_POINTS = 248, WAVE_POINTS = 80 };
enum { RESIDUAL, LARGEST_TERM, VALUE, OUTPUTS };

/* A residual below this fraction of the largest term is taken to be rounding error, without
 * computing a rounding bound. */
static const double NEGLIGIBLE_RESIDUAL = 1e-13;

typedef struct residual_samples {
    size_t count;
    double x[MOST_POINTS], t[MOST_POINTS];
    double values[OUTPUTS][MOST_POINTS], rounding[MOST_POINTS];
} residual_samples;

static expr largest_term(expr_graph *g, expr e, const expr operands[3], void *context) {
    (void)context;
    expr_op op = g->nodes[e].op;
    if (op == OP_ADD || op == OP_SUB)
        return expr_binary(g, OP_MAX, operands[0], operands[1]);
    return op == OP_NEG ? operands[0] : expr_call(g, OP_ABS, e);
}

/* Spreads points over the steepest part of the profile, which scattered ones could all miss. */
static void sample_steepest_part(const bg_problem *problem, profile *exact, double t,
                                 double x[ZOOM]) {
    double left = problem->domain[0], right = problem->domain[1], u[ZOOM];
    for (int level = 0; level < 8; level++) {
        for (size_t i = 0; i < ZOOM; i++)
            x[i] = evenly(left, right, (double)i, ZOOM - 1);
        profile_sample(exact, t, x, ZOOM, u);
        size_t steepest = 0;
        double variation = 0;
        for (size_t i = 0; i + 1 < ZOOM; i++) {
            variation += fabs(u[i + 1] - u[i]);
            if (fabs(u[i + 1] - u[i]) > fabs(u[steepest + 1] - u[steepest]))
                steepest = i;
        }
        if (!(fabs(u[steepest + 1] - u[steepest]) > 0.45 * variation))
            break;
        left = x[steepest];
        right = x[steepest + 1];
    }
    for (size_t i = 0; i < ZOOM; i++)
        x[i] = left + (right - left) * scattered(i, 0);
}

static void choose_points(const bg_problem *problem, profile *exact, residual_samples *out) {
    out->count = problem->exact_kind == EXACT_WAVE ? WAVE_POINTS : MOST_POINTS;
    size_t spread = out->count - ZOOMED;
    for (size_t i = 0; i < out->count; i++) {
        out->x[i] = problem->domain[0] + problem_length(problem) * scattered(i, 0);
        out->t[i] = problem->duration * scattered(i < spread ? i : (i - spread) / ZOOM, 1);
    }
    for (size_t i = spread; i < out->count; i += ZOOM)
        sample_steepest_part(problem, exact, out->t[i], &out->x[i]);
}

static bool evaluate(const bg_problem *problem, expr_graph *g, const expr *outputs, size_t count,
                     const residual_samples *at, double *const values[], arena *memory) {
    expr_layout layout = {.set = problem->policy.set};
    expr_program *program = g->too_large ? NULL : expr_compile(g, outputs, count, layout, memory);
    if (program)
        expr_run(program, (const double *[VAR_KINDS]){[VAR_X] = at->x, [VAR_T] = at->t}, at->count,
                 values);
    return program != NULL;
}

static expr no_integral(void *context, expr integrand) {
    (void)integrand;
    *(bool *)context = true;
    return EXPR_NAN;
}

/* Sets the outputs for one equation, and the unknown of the same index. False if the equation has
 * an integral, which cannot be checked symbolically. */
static bool substitute_exact(const bg_problem *problem, expr_graph *g, size_t index,
                             expr outputs[OUTPUTS]) {
    expr written = problem->equations.items[index].value,
         term = expr_expand(g, expr_walk(g, written, largest_term, NULL));
    outputs[VALUE] = problem->unknowns[index].exact.value;
    if (!problem->system) {
        outputs[RESIDUAL] = expr_sub(g, expr_variable(g, VAR_UT), problem->rate);
        outputs[LARGEST_TERM] = expr_div(
            g, term, expr_call(g, OP_ABS, expr_derivative(g, expr_expand(g, written), VAR_UT)));
        on_solution(g, outputs, VALUE, problem->exact);
        return true;
    }
    expr of_unknowns[MOST_UNKNOWNS], storage[2 * MOST_COMPONENTS];
    for (size_t i = 0; i < problem->names.unknown_count; i++)
        of_unknowns[i] = problem->unknowns[i].exact.value;
    formula_set exact = component_formulas(problem, g, of_unknowns, storage);
    bool has_integral = false;
    outputs[RESIDUAL] = system_on_solution(problem, g, problem->system->written[index], exact,
                                           no_integral, &has_integral);
    outputs[LARGEST_TERM] = system_on_solution(problem, g, term, exact, no_integral, &has_integral);
    return !has_integral;
}

static bool sample_residual(const bg_problem *problem, expr_graph *g, size_t index, arena *memory,
                            residual_samples *out) {
    expr outputs[OUTPUTS];
    profile *exact = profile_of(problem, problem->unknowns[index].exact.value, memory);
    if (!exact || !substitute_exact(problem, g, index, outputs))
        return false;
    choose_points(problem, exact, out);
    if (!evaluate(problem, g, outputs, OUTPUTS, out,
                  (double *[]){out->values[0], out->values[1], out->values[2]}, memory))
        return false;

    double size = max_abs(out->values[LARGEST_TERM], out->count);
    if (size < 1e150 && max_abs(out->values[RESIDUAL], out->count) <= NEGLIGIBLE_RESIDUAL * size) {
        for (size_t i = 0; i < out->count; i++)
            out->rounding[i] = NEGLIGIBLE_RESIDUAL * size;
        return true;
    }
    expr bound = expr_rounding_bound(g, outputs[RESIDUAL]);
    return evaluate(problem, g, &bound, 1, out, (double *[]){out->rounding}, memory);
}

static void check_equation(const bg_problem *problem, expr_graph *g, size_t index, arena *memory,
                           report *out) {
    residual_samples found;
    if (!sample_residual(problem, g, index, memory, &found)) {
        if (g->too_large)
            report_warn(out, WARN_EXACT_NOT_A_SOLUTION,
                        "exact could not be checked, because its derivatives pass %d operations; "
                        "simplify it",
                        EXPR_MOST_NODES);
        return;
    }
    double excess = 0, size = 0;
    size_t worst = 0, usable = 0;
    for (size_t i = 0; i < found.count; i++) {
        if (!isfinite(found.values[VALUE][i]))
            report_warn(out, WARN_EXACT_NOT_A_SOLUTION,
                        "exact is not finite at x = %.4g, t = %.4g; correct it, or keep domain and "
                        "t_end within its range",
                        found.x[i], found.t[i]);
        double beyond_rounding = fabs(found.values[RESIDUAL][i]) - 4 * found.rounding[i];
        usable += isfinite(found.values[RESIDUAL][i]) ? 1 : 0;
        if (!isfinite(beyond_rounding)) /* a derivative overflowed, far out in a tail */
            continue;
        size = found.values[LARGEST_TERM][i] > size ? found.values[LARGEST_TERM][i] : size;
        if (beyond_rounding > excess) {
            excess = beyond_rounding;
            worst = i;
        }
    }
    if (usable == 0) {
        report_warn(out, WARN_EXACT_NOT_A_SOLUTION,
                    "the equation is not finite anywhere on exact; check both for a division by 0 "
                    "or a root of a negative");
        return;
    }
    double relative = excess == 0 ? 0 : excess / (size > 0 ? size : excess);
    figures_set(&out->diagnostics, "exact_residual",
                fmax(relative, figures_get(&out->diagnostics, "exact_residual")));
    char which[32] = "the equation";
    if (problem->equations.count > 1)
        snprintf(which, sizeof which, "equation %zu", index + 1);
    if (relative > 1e-8)
        report_warn(out, WARN_EXACT_NOT_A_SOLUTION,
                    "exact does not solve %s: it leaves %.3g of the largest term, at x = %.4g, t "
                    "= %.4g, so the error norms measure its error as well as the scheme's. %s",
                    which, relative, found.x[worst], found.t[worst],
                    problem->exact_kind == EXACT_WAVE
                        ? "Use \"exact\": \"travelling-wave\""
                        : "Correct it, or set manufacture to add the missing source");
}

void check_exact(const bg_problem *problem, expr_graph *g, arena *memory, report *out) {
    for (size_t i = 0; i < problem->equations.count; i++)
        check_equation(problem, g, i, memory, out);
}
