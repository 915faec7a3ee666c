/* Puts the exact solution into the equation, symbolically, and evaluates what is left over. */
#include "base/numeric.h"
#include "core/checks.h"
#include "core/profile.h"
#include "expr/program.h"
#include "expr/transform.h"

enum { SCATTERED = 192, ZOOM = 17, ZOOM_TIMES = 3, MOST_POINTS = SCATTERED + ZOOM * ZOOM_TIMES };
enum { RESIDUAL, ROUNDING, LARGEST_TERM, VALUE, OUTPUTS };

static expr largest_term(expr_graph *g, expr e, const expr operands[3], void *context) {
    (void)context;
    expr_op op = g->nodes[e].op;
    if (op == OP_ADD || op == OP_SUB)
        return expr_binary(g, OP_MAX, operands[0], operands[1]);
    return op == OP_NEG ? operands[0] : expr_call(g, OP_ABS, e);
}

/* Spreads points over the steepest part of the profile, which scattered ones could all miss. */
static void zoom(const bg_problem *problem, profile *exact, double t, double x[ZOOM]) {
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

static void choose_points(const bg_problem *problem, profile *exact, double *x, double *t) {
    for (size_t i = 0; i < MOST_POINTS; i++) {
        size_t moment = i < SCATTERED ? i : (i - SCATTERED) / ZOOM;
        x[i] = problem->domain[0] + problem_length(problem) * scattered(i, 0);
        t[i] = problem->t_end * scattered(moment, 1);
    }
    for (size_t i = SCATTERED; i < MOST_POINTS; i += ZOOM)
        zoom(problem, exact, t[i], &x[i]);
}

static expr_program *compile(const bg_problem *problem, expr_graph *g, arena *memory) {
    expr residual =
        on_solution(g, expr_sub(g, expr_variable(g, VAR_UT), problem->rate), problem->exact);
    expr capacity = expr_derivative(g, expr_expand(g, problem->written), VAR_UT);
    expr term = expr_expand(g, expr_walk(g, problem->written, largest_term, NULL));
    expr outputs[OUTPUTS] = {
        [RESIDUAL] = residual,
        [ROUNDING] = expr_rounding_bound(g, residual),
        [LARGEST_TERM] =
            on_solution(g, expr_div(g, term, expr_call(g, OP_ABS, capacity)), problem->exact),
        [VALUE] = problem->exact,
    };
    return g->too_large ? NULL
                        : expr_compile(g, outputs, OUTPUTS,
                                       (expr_layout){.set = problem->policy.set}, memory);
}

void check_exact(const bg_problem *problem, expr_graph *g, arena *memory, report *out) {
    expr_program *program = compile(problem, g, memory);
    profile *exact = profile_of(problem, problem->exact, memory);
    if (g->too_large)
        report_warn(
            out, WARN_EXACT_NOT_A_SOLUTION,
            "exact could not be checked, because its derivatives pass %d operations; simplify it",
            EXPR_MOST_NODES);
    if (!program || !exact)
        return;
    double x[MOST_POINTS], t[MOST_POINTS], values[OUTPUTS][MOST_POINTS];
    choose_points(problem, exact, x, t);
    expr_run(program, (const double *[EXPR_VARIABLES]){[VAR_X] = x, [VAR_T] = t}, MOST_POINTS,
             (double *[]){values[0], values[1], values[2], values[3]});

    double excess = 0, size = 0;
    size_t worst = 0, usable = 0;
    for (size_t i = 0; i < MOST_POINTS; i++) {
        if (!isfinite(values[VALUE][i]))
            report_warn(out, WARN_EXACT_NOT_A_SOLUTION,
                        "exact is not finite at x = %.4g, t = %.4g; correct it, or keep domain and "
                        "t_end within its range",
                        x[i], t[i]);
        double beyond_rounding = fabs(values[RESIDUAL][i]) - 4 * values[ROUNDING][i];
        usable += isfinite(values[RESIDUAL][i]) ? 1 : 0;
        if (!isfinite(beyond_rounding)) /* a derivative overflowed, far out in a tail */
            continue;
        size = fmax(size, values[LARGEST_TERM][i]);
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
    figures_set(&out->diagnostics, "exact_residual", relative);
    if (relative > 1e-8)
        report_warn(
            out, WARN_EXACT_NOT_A_SOLUTION,
            "exact does not solve the equation: it leaves %.3g of the largest term, at x = %.4g, t "
            "= %.4g, so the error norms measure its error as well as the scheme's. %s",
            relative, x[worst], t[worst],
            problem->exact_kind == EXACT_WAVE
                ? "Use \"exact\": \"travelling-wave\""
                : "Correct it, or set manufacture to add the missing source");
}
