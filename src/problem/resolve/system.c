/* Builds the reduced form of a problem that is not single; see problem/system/system.h. */
#include "base/decimal.h"
#include "base/numeric.h"
#include "expr/transform.h"
#include "problem/notation.h"
#include "problem/profile.h"
#include "problem/resolve/operators.h"
#include "problem/system/components.h"
#include "problem/system/fluxes.h"
#include "problem/system/sample.h"
#include "problem/system/structure.h"
#include "problem/system/symbol.h"

static expr add_integral(void *context, expr integrand) {
    resolver *r = context;
    expr variable = functional_variable(r, (functional){true, integrand, EXPR_ZERO});
    /* It is in the solver's time already. */
    for (size_t *k = &r->problem->functional_count; *k < r->functional_count; ++*k)
        r->problem->functionals[*k] = r->functionals[*k];
    return variable;
}

static bool write_equations(resolver *r) {
    bg_problem *problem = r->problem;
    expr_graph *g = &problem->graph;
    size_t count = problem->equations.count;
    expr exact[MOST_UNKNOWNS],
        *written = problem->system->written = arena_alloc(&problem->memory, count, sizeof(expr));
    for (size_t i = 0; i < count; i++)
        exact[i] = problem->unknowns[i].exact.value;
    for (size_t i = 0; written && i < count; i++) {
        written[i] = problem->equations.items[i].value;
        if (problem->manufacture)
            written[i] = expr_sub(
                g, written[i],
                system_on_solution(problem, g, written[i],
                                   (formula_set){exact, exact + problem->names.field_count},
                                   add_integral, r));
    }
    return written != NULL;
}

/* Conditions and functionals are evaluated at points, where a solver has two derivatives in x. */
static bool rewrite_for_point(resolver *r, expr *e, const char *pointer) {
    bg_problem *problem = r->problem;
    *e = in_components(problem, &problem->graph, *e);
    variable_list used =
        variables_under(&problem->graph, *e, USES_SOLUTION | USES_SCALAR, &r->scratch);
    for (size_t k = 0; k < used.count; k++) {
        derivative d;
        derivative_in(used.items[k], &d);
        if (d.in_time > 1 || d.in_space + d.in_time > 2)
            return REFUSE(
                r->error, "unsupported-equation", pointer,
                "this has a higher derivative of %s than the equations determine; use the "
                "equation to write it in lower ones",
                component_name(problem, component_index(problem->system, d)));
    }
    return true;
}

static bool rewrite_conditions(resolver *r, int side) {
    bg_problem *problem = r->problem;
    expr_graph *g = &problem->graph;
    typed_list typed = problem->conditions[side];
    expr_list *list = &problem->system->conditions[side];
    /* There is room for those that an axis or the exact solution adds. */
    *list = (expr_list){arena_alloc(&problem->memory, typed.count + MOST_COMPONENTS, sizeof(expr)),
                        typed.count};
    for (size_t i = 0; list->items && i < typed.count; i++) {
        list->items[i] = typed.items[i].value;
        if (!rewrite_for_point(r, &list->items[i],
                               point_at_item(boundary_pointer(side), i, typed.count).pointer))
            return false;
        list->items[i] =
            expr_substitute(g, list->items[i], VAR_X, expr_constant(g, problem->domain[side]));
    }
    return list->items != NULL;
}

static bool rewrite_functionals(resolver *r) {
    bg_problem *problem = r->problem;
    problem->system->functional_count = problem->functional_count;
    for (size_t k = 0; k < problem->functional_count; k++)
        if (!rewrite_for_point(r, &problem->functionals[k].integrand, "/equation") ||
            !rewrite_for_point(r, &problem->functionals[k].place, "/equation"))
            return false;
    return true;
}

/* The equation of a field that is singular at an end is replaced there by a condition, for which
 * the field must be continuous. */
static void examine_ends(bg_problem *problem) {
    expr_graph *g = &problem->graph;
    for (size_t k = 0; !problem_is_periodic(problem) && k < 2 * problem->system->field_count; k++) {
        component *field = &problem->system->fields[k / 2];
        int side = (int)(k % 2);
        double x = problem->domain[side], inside = evenly(x, problem->domain[!side], 1, 100);
        field->is_singular[side] =
            expr_uses(g, field->expanded, USES_X) &&
            !isfinite(system_sample(problem, g, field->expanded, x, STATE_GENERIC)) &&
            isfinite(system_sample(problem, g, field->expanded, inside, STATE_GENERIC));
        field->is_local = field->is_local && !field->is_singular[side];
        expr highest = expr_derivative(g, field->expanded, EXPR_INDEXED(VAR_UXX, k / 2));
        field->is_degenerate[side] =
            highest != EXPR_ZERO &&
            expr_substitute(g, highest, VAR_X, expr_constant(g, x)) == EXPR_ZERO;
    }
}

static bool check_start_is_finite(resolver *r, size_t c, const char *field) {
    enum { INTERVALS = 64 };
    bg_problem *problem = r->problem;
    const component *of = system_component(problem->system, c);
    profile *data = of->role <= ROLE_RATE ? profile_of(problem, of->start, &r->scratch) : NULL;
    for (int i = 0; data && i <= INTERVALS; i++) {
        double x = evenly(problem->domain[0], problem->domain[1], i, INTERVALS);
        if (!isfinite(profile_at(data, x, 0)))
            return REFUSE(
                r->error, "invalid-value",
                problem->unknowns[of->unknown].start->text ? field : "/exact",
                restated(r, "the start of %s is not finite at x = %s; give it a value there with "
                            "if(...), or move the domain"),
                component_name(problem, c), decimal(x).text);
    }
    return true;
}

/* Each equation with a rate needs one start. A constraint may determine any further components that
 * have rates. */
static bool check_starts(resolver *r) {
    bg_problem *problem = r->problem;
    pde_system *system = problem->system;
    const char *field = problem->backward ? "/terminal" : "/initial";
    size_t needed[2] = {0, 0}, given[2] = {0, 0}, missing[2] = {NO_INDEX, NO_INDEX};
    for (size_t c = 0; c < system_size(system); c++) {
        component *each = system_component(system, c);
        bool is_scalar = c >= system->field_count;
        bool has_start = each->start != EXPR_NAN || (each->role == ROLE_UNKNOWN &&
                                                     problem->unknowns[each->unknown].start->text);
        each->is_given = each->has_rate && has_start;
        if (has_start && !check_start_is_finite(r, c, field))
            return false;
        needed[is_scalar] += expr_uses(&problem->graph, each->expanded,
                                       is_scalar ? EXPR_BIT(VAR_SCALAR_T) : USES_UT | USES_HIGHER);
        given[is_scalar] += each->is_given;
        if (each->has_rate && !has_start && missing[is_scalar] == NO_INDEX)
            missing[is_scalar] = c;
    }
    for (int kind = 0; kind < 2; kind++)
        if (missing[kind] != NO_INDEX &&
            given[kind] < (needed[kind] > 0 || kind == 1 ? needed[kind] : SIZE_MAX))
            return REFUSE(r->error, "missing-field", field,
                          "%s has a derivative in time, so it needs a start; add \"%s\": ... to %s",
                          component_name(problem, missing[kind]),
                          component_name(problem, missing[kind]), field + 1);
    return true;
}

static bool check_index(resolver *r) {
    bg_problem *problem = r->problem;
    symbol_fault found = SYMBOL_NOT_FINITE;
    size_t field = 0;
    /* A fault must show at every state that is tried, since a coefficient may vanish at some. */
    for (size_t trial = 0; trial < 6 && found != SYMBOL_SOUND; trial++) {
        double x = evenly(problem->domain[0], problem->domain[1], scattered(trial, 0), 1);
        const double *values = system_sample_coefficients(
            problem, x, trial % 2 ? STATE_GENERIC : STATE_GUESSED, &r->scratch);
        symbol_fault fault =
            values ? symbol_check_index(problem, values, &field, &r->scratch) : SYMBOL_SOUND;
        found = fault == SYMBOL_NOT_FINITE ? found : fault;
    }
    const char *name = component_name(problem, field);
    if (found == SYMBOL_UNDETERMINED)
        return REFUSE(
            r->error, "unsupported-equation", "/equation",
            "the equations do not determine %s, since one of them follows from the others or has "
            "a coefficient of 0; replace it",
            name);
    return found != SYMBOL_HIGHER_INDEX || REFUSE(r->error, "unsupported-equation", "/equation",
                                                  "the mass matrix is singular and of higher "
                                                  "index: no constraint determines %s until it is "
                                                  "differentiated in time. Differentiate it, and "
                                                  "use the other equations to remove the "
                                                  "rates from it",
                                                  name);
}

/* A field that only constraints determine must appear in one of them without a derivative, or in a
 * condition or a functional. Otherwise any constant could be added to it. */
static bool check_level(resolver *r, size_t c) {
    bg_problem *problem = r->problem;
    const pde_system *system = problem->system;
    expr_graph *g = &problem->graph;
    int value = EXPR_INDEXED(VAR_U, c);
    bool is_fixed = system->fields[c].has_rate;
    for (size_t i = 0; i < system->field_count; i++) {
        expr e = system->fields[i].expanded;
        is_fixed =
            is_fixed || ((i == c || !expr_uses(g, e, USES_RATE)) && expr_mentions(g, e, value));
    }
    for (int side = 0; side < 2; side++) {
        is_fixed =
            is_fixed || (problem->ends[side].kind == END_LISTED && !problem->ends[side].is_given);
        for (size_t i = 0; i < system->conditions[side].count; i++)
            is_fixed = is_fixed || expr_mentions(g, system->conditions[side].items[i], value);
    }
    for (size_t k = 0; k < system->functional_count; k++)
        is_fixed = is_fixed || expr_mentions(g, problem->functionals[k].integrand, value);
    const char *name = component_name(problem, c);
    return is_fixed ||
           REFUSE(r->error, "invalid-value", "/boundary",
                  "the constraint does not determine %s, since any constant can be added to it; "
                  "give its value at one end, as in \"%s = 0\". On a periodic domain, add a scalar "
                  "to the constraint, with the equation \"integral(%s) = 0\"",
                  name, name, name);
}

bool resolve_system(resolver *r) {
    bg_problem *problem = r->problem;
    if (!r->is_system)
        return true;
    problem->system = arena_alloc(&problem->memory, 1, sizeof(pde_system));
    const expr *equations =
        problem->system && write_equations(r) ? components_add(problem, &r->scratch) : NULL;
    if (!equations || !rewrite_conditions(r, BG_LEFT) || !rewrite_conditions(r, BG_RIGHT) ||
        !rewrite_functionals(r) || !structure_find(problem, equations, &r->scratch, r->error))
        return false;
    examine_ends(problem);
    if (!fluxes_find(problem, &r->scratch, r->error) || !check_starts(r) || !check_index(r))
        return false;
    for (size_t c = 0; c < problem->system->field_count; c++)
        if (!check_level(r, c))
            return false;
    return true;
}
