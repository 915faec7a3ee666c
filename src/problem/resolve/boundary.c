/* Resolves the boundary conditions of a spec. */
#include "base/decimal.h"
#include "base/names.h"
#include "base/numeric.h"
#include "base/text.h"
#include "expr/transform.h"
#include "problem/resolve/scope.h"

enum { CONDITION_VARIABLES = USES_X | USES_T | USES_U | USES_UX };

static expr at_end(bg_problem *problem, int side, expr e) {
    expr_graph *g = &problem->graph;
    return expr_substitute(g, expr_expand(g, e), VAR_X, expr_constant(g, problem->domain[side]));
}

static void hold_value(bg_problem *problem, int side, expr value) {
    end_condition *end = &problem->ends[side];
    end->kind = END_VALUE;
    end->value = value;
    end->condition = expr_sub(&problem->graph, expr_variable(&problem->graph, VAR_U), value);
}

static bool classify(resolver *r, int side, const char *pointer, expr condition) {
    expr_graph *g = &r->problem->graph;
    end_condition *end = &r->problem->ends[side];
    end->condition = condition;
    end->kind = expr_derivative(g, condition, VAR_UX) != EXPR_ZERO ? END_SLOPE : END_ROOT;
    if (end->kind == END_SLOPE)
        return true;
    end->condition = condition = expr_substitute(g, condition, VAR_UX, EXPR_ZERO);
    expr factor = expr_derivative(g, condition, VAR_U);
    if (factor == EXPR_ZERO)
        return REFUSE(
            r->error, "invalid-expression", pointer,
            restated(r,
                     "this sets neither u nor u_x at x = %s; write a condition such as \"u = 0\" "
                     "or \"u_x = 0\", or \"outflow\" for none"),
            decimal(r->problem->domain[side]).text);
    if (expr_degree(g, condition, VAR_U) == 1)
        hold_value(
            r->problem, side,
            expr_div(g, expr_neg(g, expr_substitute(g, condition, VAR_U, EXPR_ZERO)), factor));
    return true;
}

static bool read_condition(resolver *r, int side, const char *pointer) {
    bg_problem *problem = r->problem;
    expr_graph *g = &problem->graph;
    const char *given = r->spec->boundary[side];
    field_expression read;
    if (names_match(given, "periodic"))
        return REFUSE(r->error, "invalid-value", pointer,
                      "periodic joins both ends; write \"boundary\": \"periodic\"");
    if (!read_expression(r, given, pointer, CONDITION_VARIABLES, &read)) {
        name_hint hint = {.typed = given};
        name_hint_offer(&hint, "outflow");
        if (name_hint_nearest(&hint) || names_match(given, "dirichlet") ||
            names_match(given, "neumann"))
            error_set(
                r->error, "invalid-value", pointer,
                restated(
                    r, "'%.60s' is not a condition; write one such as \"u = 0\" or \"u_x = 0\", or "
                       "\"outflow\""),
                given);
        return false;
    }
    if (!read.is_equation && expr_uses(g, read.sides[0], USES_SOLUTION))
        return REFUSE(
            r->error, "invalid-expression", pointer,
            restated(r,
                     "a bare value cannot depend on u; write an equation, such as \"%.80s = 0\""),
            read.canonical);
    if (!read.is_equation) {
        text equation = {0};
        text_format(&equation, "%s = %s", problem->names.unknowns[0], read.canonical);
        bool ok = (!equation.failed || OUT_OF_MEMORY(r->error)) &&
                  read_expression(r, equation.data, pointer, CONDITION_VARIABLES, &read);
        text_free(&equation);
        if (!ok)
            return false;
    }
    problem->ends[side].text = read.canonical;
    expr residual = expr_sub(g, read.sides[0], read.sides[1]);
    return refuse_derivative_of_jump(r, residual, pointer) &&
           classify(r, side, pointer, at_end(problem, side, residual));
}

static bool resolve_end(resolver *r, int side) {
    bg_problem *problem = r->problem;
    end_condition *end = &problem->ends[side];
    const char *given = r->spec->boundary[side];
    const char *pointer = side == BG_LEFT ? "/boundary/left" : "/boundary/right";
    if (r->spec->periodic) {
        end->kind = END_PERIODIC;
        return !given || REFUSE(r->error, "conflicting-fields", pointer,
                                "a periodic problem has no ends; remove this condition");
    }
    if (given && names_match(given, "outflow")) {
        *end = (end_condition){.kind = END_OUTFLOW, .text = "outflow"};
        return true;
    }
    if (given && !read_condition(r, side, pointer))
        return false;
    if (!given && problem->exact_kind == EXACT_NONE && asks_for_series(r)) {
        end->kind = END_OUTFLOW; /* A series uses no conditions. */
        return true;
    }
    if (!given && !problem_has_exact_formula(problem))
        return REFUSE(
            r->error, "missing-field", r->spec->boundary[!side] ? pointer : "/boundary",
            restated(r, "the %s end has no condition, and there is no exact formula to take one "
                        "from; give \"boundary\": {\"left\": \"u = 0\", \"right\": \"u_x = 0\"} or "
                        "the like, or \"periodic\""),
            side_name(side));
    if (!given)
        hold_value(problem, side, at_end(problem, side, problem->exact));
    if (end->kind == END_VALUE && expr_is_constant(&problem->graph, end->value) &&
        !isfinite(expr_constant_value(&problem->graph, end->value)))
        return REFUSE(
            r->error, "invalid-value", given ? pointer : "/exact",
            restated(
                r,
                "u is not finite at the %s end; check for a division by 0 or a root of a negative"),
            side_name(side));
    return true;
}

bool resolve_boundary(resolver *r) {
    return resolve_end(r, BG_LEFT) && resolve_end(r, BG_RIGHT);
}
