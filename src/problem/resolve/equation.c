/* Resolves the equations, and solves a single one for u_t. */
#include "base/names.h"
#include "expr/transform.h"
#include "problem/notation.h"
#include "problem/resolve/scope.h"
#include "problem/resolve/solver_time.h"

#include <string.h>

bool resolve_equation_name(resolver *r) {
    if (spec_count(r->spec->equations) > 1)
        return true;
    const char *given = r->spec->equations ? r->spec->equations->text : NULL;
    name_hint hint = {.typed = given};
    for (const named_equation *named = named_equations; named->name; named++) {
        if (given && names_match(given, named->name))
            r->problem->named = named;
        name_hint_offer(&hint, named->name);
    }
    if (!given)
        return REFUSE(r->error, "missing-field", "/equation",
                      "equation is missing; type one, such as \"u_t = u_xx\", or %s",
                      name_hint_sentence(&hint));
    if (r->problem->named || strpbrk(given, "=*+") || strstr(given, "_t"))
        return true;
    return REFUSE(r->error, "unknown-equation", "/equation",
                  "there is no equation named '%.60s'; %s. Or type one, such as \"u_t = u_xx\"",
                  given, name_hint_sentence(&hint));
}

static bool read_equation(resolver *r, const char *source, const char *pointer,
                          typed_expression *out) {
    field_expression read;
    if (!read_expression(r, source, pointer, USES_T | USES_X | USES_UNKNOWN, &read))
        return false;
    *out = (typed_expression){read.canonical,
                              expr_sub(&r->problem->graph, read.sides[0], read.sides[1])};
    return read.is_equation ||
           REFUSE(
               r->error, "invalid-expression", pointer, "%s",
               restated(r, "the equation has no '='; write both sides, as in \"u_t + u*u_x = 0\""));
}

/* Raises the unknowns' orders to those in an expanded expression, and refuses any that is too high.
 */
static bool note_orders(resolver *r, expr e, const char *pointer) {
    bg_problem *problem = r->problem;
    variable_list used =
        variables_under(&problem->graph, e, USES_SOLUTION | USES_SCALAR, &r->scratch);
    for (size_t i = 0; i < used.count; i++) {
        derivative d;
        derivative_in(used.items[i], &d);
        if (d.in_time > 2 || d.in_space > (d.in_time == 2 ? 2 : 4))
            return REFUSE(r->error, "unsupported-equation", pointer,
                          restated(r,
                                   "the equation has %s, and derivatives go up to u_xxxx, u_tt and "
                                   "u_xxt. For a higher one, give a lower derivative a name and an "
                                   "equation of its own, as in \"w = u_xx\""),
                          notation_name(&problem->names, d).text);
        unknown_data *of = &problem->unknowns[unknown_index(&problem->names, d)];
        of->time_order = d.in_time > of->time_order ? d.in_time : of->time_order;
        of->space_order = d.in_space > of->space_order ? d.in_space : of->space_order;
    }
    return true;
}

static bool check_evolves(resolver *r) {
    for (size_t i = 0; i < r->problem->names.unknown_count; i++)
        if (r->problem->unknowns[i].time_order > 0)
            return true;
    return REFUSE(
        r->error, "unsupported-equation", "/equation", "%s",
        restated(r, "the equation has no term in u_t; write it as \"u_t = ...\", and run to a "
                    "late t_end for a steady state. If another variable plays the part of "
                    "time, name it in \"time\""));
}

static bool solve_for_rate(resolver *r) {
    bg_problem *problem = r->problem;
    expr_graph *g = &problem->graph;
    expr written = problem->equations.items->value, expanded = expr_expand(g, written);
    if (expr_degree(g, expanded, VAR_UT) != 1 || expr_derivative(g, expanded, VAR_UT) == EXPR_ZERO)
        return REFUSE(r->error, "unsupported-equation", "/equation", "%s",
                      restated(r, "the equation is not linear in u_t; solve it for u_t"));
    expr rest = expr_substitute(g, written, VAR_UT, EXPR_ZERO);
    problem->written_rate = expr_div(g, expr_neg(g, rest), expr_derivative(g, expanded, VAR_UT));
    problem->rate = expr_expand(g, problem->written_rate);
    problem->conserved = in_solver_time(problem, expr_expand(g, r->differentiated));
    return true;
}

bool resolve_equation(resolver *r) {
    bg_problem *problem = r->problem;
    expr_graph *g = &problem->graph;
    size_t count = spec_count(r->spec->equations);
    problem->equations =
        (typed_list){arena_alloc(&problem->memory, count, sizeof(typed_expression)), count};
    problem->unknowns = arena_alloc(&problem->memory, count, sizeof(unknown_data));
    if (problem->memory.failed || (problem->named && !bind_own_parameters(r)))
        return false;
    r->is_system = count > 1;
    for (size_t i = 0; i < count; i++) {
        typed_expression *equation = &problem->equations.items[i];
        bg_error place = point_at_item("/equation", i, count);
        size_t functionals = problem->functional_count;
        if (!read_equation(r,
                           problem->named ? problem->named->text
                                          : spec_entry_at(r->spec->equations, i)->text,
                           place.pointer, equation))
            return false;
        expr expanded = expr_expand(g, equation->value);
        if (!note_orders(r, expanded, place.pointer))
            return false;
        for (; functionals < problem->functional_count; functionals++)
            if (!note_orders(r, problem->functionals[functionals].integrand, place.pointer))
                return false;
        r->is_system = r->is_system || expr_uses(g, expanded, USES_HIGHER | USES_FUNCTIONAL);
    }
    return check_evolves(r) && (r->is_system || solve_for_rate(r));
}
