/* Resolves the initial data and the boundary conditions of a spec. */
#include "base/decimal.h"
#include "base/names.h"
#include "base/numeric.h"
#include "base/text.h"
#include "expr/transform.h"
#include "problem/resolve/resolver.h"

static bool use_samples(resolver *r) {
    bg_problem *problem = r->problem;
    number_list x = r->spec->sample_x, u = r->spec->sample_u;
    if (!check_rising(r, x, "/initial/x", NULL))
        return false;
    double slack = 1e-9 * problem_length(problem), first = x.values[0],
           last = x.values[x.count - 1];
    if (first > problem->domain[0] + slack || last < problem->domain[1] - slack)
        return REFUSE(r->error, "invalid-value", "/initial/x",
                      "the samples span [%s, %s] but the domain is [%s, %s]; add samples to cover "
                      "it, or set domain",
                      decimal(first).text, decimal(last).text, decimal(problem->domain[0]).text,
                      decimal(problem->domain[1]).text);
    if (!(max_abs(u.values, u.count) <= 1e300))
        return REFUSE(r->error, "invalid-value", "/initial/u",
                      "a sample is too large or not a number; keep them below 1e300");
    return samples_init(&problem->samples, x.values, u.values, x.count, &problem->memory) ||
           OUT_OF_MEMORY(r->error);
}

bool resolve_initial(resolver *r) {
    bg_problem *problem = r->problem;
    const bg_spec *spec = r->spec;
    if (spec->initial && spec->sample_x.values)
        return REFUSE(r->error, "conflicting-fields", "/initial",
                      "initial has both an expression and samples; keep one");
    if (spec->sample_x.values)
        return use_samples(r);
    if (!spec->initial) {
        problem->initial = problem->exact;
        if (problem_has_exact_formula(problem))
            return true;
        return REFUSE(r->error, "missing-field", "/initial",
                      "initial is missing, and there is no exact formula to take it from; give u "
                      "at t = 0, such as \"initial\": \"sin(pi*x)\"");
    }
    field_expression read;
    if (!read_expression(r, spec->initial, "/initial", USES_X | USES_T, &read))
        return false;
    if (read.is_equation)
        return REFUSE(r->error, "invalid-expression", "/initial",
                      "this is an equation; give only the value of u, in x");
    problem->initial = expr_expand(&problem->graph, read.sides[0]);
    problem->initial_text = read.canonical;
    return true;
}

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
    if (expr_uses(g, condition, USES_UXX | USES_HIGHER))
        return REFUSE(r->error, "invalid-expression", pointer,
                      "d_dx makes a second derivative here; write the condition in t, u and u_x");
    end->condition = condition;
    end->kind = expr_derivative(g, condition, VAR_UX) != EXPR_ZERO ? END_SLOPE : END_ROOT;
    if (end->kind == END_SLOPE)
        return true;
    end->condition = condition = expr_substitute(g, condition, VAR_UX, EXPR_ZERO);
    expr factor = expr_derivative(g, condition, VAR_U);
    if (factor == EXPR_ZERO)
        return REFUSE(r->error, "invalid-expression", pointer,
                      "this sets neither u nor u_x at x = %s; write a condition such as \"u = 0\" "
                      "or \"u_x = 0\", or \"outflow\" for none",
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
    if (!read_expression(r, given, pointer, USES_X | USES_T | USES_U | USES_UX, &read)) {
        name_hint hint = {.typed = given};
        name_hint_offer(&hint, "outflow");
        if (name_hint_nearest(&hint) || names_match(given, "dirichlet") ||
            names_match(given, "neumann"))
            error_set(r->error, "invalid-value", pointer,
                      "'%.60s' is not a condition; write one such as \"u = 0\" or \"u_x = 0\", or "
                      "\"outflow\"",
                      given);
        return false;
    }
    if (!read.is_equation && expr_uses(g, read.sides[0], USES_SOLUTION))
        return REFUSE(r->error, "invalid-expression", pointer,
                      "a bare value cannot depend on u; write an equation, such as \"%.80s = 0\"",
                      read.canonical);
    if (!read.is_equation) {
        text equation = {0};
        text_format(&equation, "u = %s", read.canonical);
        bool ok = (!equation.failed || OUT_OF_MEMORY(r->error)) &&
                  read_expression(r, equation.data, pointer, USES_X | USES_T | USES_U, &read);
        text_free(&equation);
        if (!ok)
            return false;
    }
    problem->ends[side].text = read.canonical;
    return classify(r, side, pointer,
                    at_end(problem, side, expr_sub(g, read.sides[0], read.sides[1])));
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
    if (!given && !problem_has_exact_formula(problem))
        return REFUSE(r->error, "missing-field", r->spec->boundary[!side] ? pointer : "/boundary",
                      "the %s end has no condition, and there is no exact formula to take one "
                      "from; give \"boundary\": {\"left\": \"u = 0\", \"right\": \"u_x = 0\"} or "
                      "the like, or \"periodic\"",
                      side_name(side));
    if (!given)
        hold_value(problem, side, at_end(problem, side, problem->exact));
    if (end->kind == END_VALUE && expr_is_constant(&problem->graph, end->value) &&
        !isfinite(expr_constant_value(&problem->graph, end->value)))
        return REFUSE(
            r->error, "invalid-value", given ? pointer : "/exact",
            "u is not finite at the %s end; check for a division by 0 or a root of a negative",
            side_name(side));
    return true;
}

bool resolve_boundary(resolver *r) {
    return resolve_end(r, BG_LEFT) && resolve_end(r, BG_RIGHT);
}
