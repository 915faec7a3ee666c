/* A kink or a jump shows in the operations. A root or a pole, as in sqrt(x) or 1/x, depends on the
 * domain, so it is looked for by interval arithmetic on smaller and smaller parts of that. */
#include "solvers/series/smoothness.h"

#include "base/numeric.h"
#include "expr/interval.h"
#include "expr/transform.h"
#include "problem/scheme.h"

/* A part that has been halved this often is a point. The search gives up after MOST_WORK interval
 * operations, and then a singularity that it has missed shows as a series that diverges. */
enum { DEEPEST = 44, MOST_WORK = 2000000 };

typedef struct singularity_search {
    expr_schedule list;
    interval *values;
    size_t work;
} singularity_search;

static bool is_regular(singularity_search *search, interval x) {
    interval variables[VAR_KINDS] = {[VAR_X] = x};
    interval_evaluate(&search->list, variables, search->values);
    search->work += search->list.count;
    for (size_t i = 0; i < search->list.count; i++) {
        const expr_node *node = &search->list.nodes[i];
        interval operand = search->values[node->operands[0]];
        bool is_root = node->op == OP_SQRT || node->op == OP_POW,
             is_arc = node->op == OP_ASIN || node->op == OP_ACOS || node->op == OP_ACOSH;
        if (isnan(search->values[i].low) || (is_root && operand.low <= 0) ||
            (is_arc && (fabs(operand.low) == 1 || fabs(operand.high) == 1)))
            return false;
    }
    return true;
}

/* NaN if it finds none. */
static double find_singularity(singularity_search *search, interval x, int depth) {
    double middle = (x.low + x.high) / 2;
    if (search->work > MOST_WORK || is_regular(search, x))
        return NAN;
    if (depth == DEEPEST)
        return middle;
    double found = find_singularity(search, (interval){x.low, middle}, depth + 1);
    return isnan(found) ? find_singularity(search, (interval){middle, x.high}, depth + 1) : found;
}

/* Refuses an expression in x that is singular somewhere in the domain. */
static bool check_regular(bg_problem *problem, expr e, const char *pointer, const char *subject,
                          bg_error *error) {
    arena scratch = {0};
    singularity_search search = {0};
    if (expr_schedule_make(&problem->graph, &e, 1, &scratch, &search.list))
        search.values = arena_alloc(&scratch, search.list.count, sizeof *search.values);
    double x =
        search.values
            ? find_singularity(&search, (interval){problem->domain[0], problem->domain[1]}, 0)
            : NAN;
    arena_free(&scratch);
    if (!search.values)
        return OUT_OF_MEMORY(error);
    return isnan(x) || REFUSE(error, "scheme-mismatch", pointer,
                              "%s needs every derivative of %s, which has a root, a pole or an "
                              "overflow at x = %.6g; move the domain, or use adaptive",
                              problem->scheme->name, subject,
                              fabs(x) < 1e-12 * problem_length(problem) ? 0 : x);
}

bool check_smoothness(bg_problem *problem, bg_error *error) {
    expr_graph *g = &problem->graph;
    const char *name = problem->scheme->name, *start = problem_starts_from_exact(problem) ? "/exact"
                                                       : problem->backward ? "/terminal"
                                                                           : "/initial";
    expr initial = expr_substitute(g, problem->initial, VAR_T, EXPR_ZERO), rate = problem->rate;
    if (problem->unknowns->start->rows || expr_smoothness_in(g, initial, USES_X) != EXPR_SMOOTH)
        return REFUSE(
            error, "scheme-mismatch", start,
            "%s needs smooth initial data; give a formula with no table, comparison, abs, "
            "min or max, or use adaptive",
            name);
    if (expr_smoothness_in(g, rate, USES_SPACE | USES_T) != EXPR_SMOOTH)
        return REFUSE(error, "scheme-mismatch", "/equation",
                      "%s needs a smooth equation; write it with no table, comparison, abs, min or "
                      "max, or use adaptive",
                      name);
    on_solution(g, &rate, 1, initial);
    return check_regular(problem, initial, start, "the initial profile", error) &&
           check_regular(problem, expr_substitute(g, rate, VAR_T, EXPR_ZERO), "/equation",
                         "the equation's right side", error);
}
