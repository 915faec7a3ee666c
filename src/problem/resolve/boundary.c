/* Resolves the boundary conditions of a spec. */
#include "base/decimal.h"
#include "base/names.h"
#include "base/numeric.h"
#include "base/text.h"
#include "expr/transform.h"
#include "problem/resolve/operators.h"
#include "problem/resolve/scope.h"

enum {
    CONDITION_VARIABLES = USES_X | USES_T | USES_UNKNOWN,
    SINGLE_VARIABLES = USES_X | USES_T | USES_U | USES_UX
};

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

static bool read_condition(resolver *r, const char *given, const char *pointer,
                           typed_expression *out) {
    bg_problem *problem = r->problem;
    expr_graph *g = &problem->graph;
    field_expression read;
    if (names_match(given, "periodic"))
        return REFUSE(r->error, "invalid-value", pointer,
                      "periodic joins both ends; write \"boundary\": \"periodic\"");
    if (names_match(given, "outflow"))
        return REFUSE(
            r->error, "invalid-value", pointer,
            "outflow means that the whole end has no condition; give it alone, or leave it "
            "out of the list");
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
    if (!read.is_equation && problem->names.field_count > 1)
        return REFUSE(r->error, "invalid-expression", pointer,
                      restated(r,
                               "a bare value does not say which unknown has it; write an equation, "
                               "such as \"u = %.80s\""),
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
    *out = (typed_expression){read.canonical, expr_sub(g, read.sides[0], read.sides[1])};
    if (!refuse_derivative_of_jump(r, out->value, pointer))
        return false;
    out->value = expr_expand(g, out->value);
    r->is_system = r->is_system || expr_uses(g, out->value, ~(unsigned)SINGLE_VARIABLES);
    return true;
}

static bool read_end(resolver *r, int side) {
    bg_problem *problem = r->problem;
    const spec_end *given = &r->spec->ends[side];
    end_condition *end = &problem->ends[side];
    const char *pointer = boundary_pointer(side);
    size_t count = spec_count(given->conditions);
    if (r->spec->periodic) {
        end->kind = END_PERIODIC;
        return !given->is_given || REFUSE(r->error, "conflicting-fields", pointer,
                                          "a periodic problem has no ends; remove this condition");
    }
    *end = (end_condition){END_LISTED, .is_given = given->is_given};
    /* A series uses no conditions. */
    if ((count == 1 && names_match(given->conditions->text, "outflow")) ||
        (!given->is_given && problem->exact_kind == EXACT_NONE && asks_for_series(r)))
        end->kind = END_OUTFLOW;
    else if (!given->is_given && !problem_has_exact_formula(problem))
        return REFUSE(
            r->error, "missing-field", r->spec->ends[!side].is_given ? pointer : "/boundary",
            restated(r, "the %s end has no condition, and there is no exact formula to take one "
                        "from; give \"boundary\": {\"left\": \"u = 0\", \"right\": \"u_x = 0\"} or "
                        "the like, with [] for an end that needs none, or \"periodic\""),
            side_name(side));
    if (end->kind == END_OUTFLOW || !given->is_given)
        return true;
    /* An empty list is an outflow if there is no diffusion. With it, the conditions must be
     * counted. */
    if (count == 0 && !r->is_system && !expr_uses(&problem->graph, problem->rate, USES_UXX))
        end->kind = END_OUTFLOW;
    else
        r->is_system = r->is_system || count != 1;
    typed_list *list = &problem->conditions[side];
    *list = (typed_list){arena_alloc(&problem->memory, count, sizeof(typed_expression)), count};
    for (size_t i = 0; list->items && i < count; i++)
        if (!read_condition(r, spec_entry_at(given->conditions, i)->text,
                            point_at_item(pointer, i, count).pointer, &list->items[i]))
            return false;
    return list->items != NULL;
}

static bool resolve_single_end(resolver *r, int side) {
    bg_problem *problem = r->problem;
    end_condition *end = &problem->ends[side];
    if (end->kind != END_LISTED)
        return true;
    if (!end->is_given)
        hold_value(problem, side, at_end(problem, side, problem->exact));
    else if (!classify(r, side, boundary_pointer(side),
                       at_end(problem, side, problem->conditions[side].items->value)))
        return false;
    if (end->kind == END_VALUE && expr_is_constant(&problem->graph, end->value) &&
        !isfinite(expr_constant_value(&problem->graph, end->value)))
        return REFUSE(
            r->error, "invalid-value", end->is_given ? boundary_pointer(side) : "/exact",
            restated(
                r,
                "u is not finite at the %s end; check for a division by 0 or a root of a negative"),
            side_name(side));
    return true;
}

bool resolve_boundary(resolver *r) {
    return read_end(r, BG_LEFT) && read_end(r, BG_RIGHT) &&
           (r->is_system || (resolve_single_end(r, BG_LEFT) && resolve_single_end(r, BG_RIGHT)));
}
