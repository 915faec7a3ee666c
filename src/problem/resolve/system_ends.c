/* Checks that each end of a system has the conditions that it needs, as far as the initial data
 * tell, and supplies any that come from an axis or the exact solution. */
#include "base/numeric.h"
#include "expr/transform.h"
#include "problem/resolve/resolver.h"
#include "problem/scheme.h"
#include "problem/system/components.h"
#include "problem/system/ends.h"
#include "problem/system/sample.h"
#include "problem/system/symbol.h"

/* A speed below this share of that in the middle, or of that which crosses the domain in the run,
 * is the rounding of 0. */
static const double SPEED_ROUNDING = 1e-9;

static vacancies find_vacancies(resolver *r, int side) {
    bg_problem *problem = r->problem;
    const pde_system *system = problem->system;
    double x = problem->domain[side], middle = evenly(x, problem->domain[!side], 1, 2),
           speeds[MOST_COMPONENTS];
    for (size_t c = 0; c < system->field_count; c++) {
        expr speed = system->fields[c].speed;
        double usual =
            fmax(fabs(system_sample(problem, &problem->graph, speed, middle, STATE_DATA)),
                 problem_length(problem) / problem->duration);
        speeds[c] = system_sample(problem, &problem->graph, speed, x, STATE_DATA);
        speeds[c] = fabs(speeds[c]) > SPEED_ROUNDING * usual ? speeds[c] : 0;
    }
    const double *values = system_sample_coefficients(problem, x, STATE_DATA, &r->scratch);
    return values ? end_vacancies(system, side, values, speeds, &r->scratch) : (vacancies){0};
}

/* A first-order equation whose speed is not known takes a condition at the left end. */
static void take_from_exact(resolver *r, int side, vacancies open) {
    bg_problem *problem = r->problem;
    expr_graph *g = &problem->graph;
    pde_system *system = problem->system;
    expr of_unknowns[MOST_UNKNOWNS], storage[2 * MOST_COMPONENTS];
    for (size_t i = 0; i < problem->names.unknown_count; i++)
        of_unknowns[i] = problem->unknowns[i].exact.value;
    formula_set exact = component_formulas(problem, g, of_unknowns, storage);
    for (const vacancy *each = open.items; each < open.items + open.count; each++) {
        const component *field = &system->fields[each->field];
        if (each->is_optional &&
            (side == BG_RIGHT || field->order == 2 || field->speed != EXPR_ZERO))
            continue;
        /* On an axis, a value would have no effect. */
        bool takes_slope = field->is_singular[side] && field->order == 2;
        expr own = expr_variable(g, field->role == ROLE_TRACE
                                        ? field->end_variable
                                        : EXPR_INDEXED(takes_slope ? VAR_UX : VAR_U, each->field));
        expr_list *list = &system->conditions[side];
        list->items[list->count++] =
            expr_sub(g, own,
                     expr_substitute(g, on_formulas(g, own, exact), VAR_X,
                                     expr_constant(g, problem->domain[side])));
    }
}

/* An equation that needs no condition may still have no value on an axis. Symmetry replaces it
 * there. */
static void take_from_axis(resolver *r, int side, vacancies open) {
    bg_problem *problem = r->problem;
    pde_system *system = problem->system;
    expr_list *list = &system->conditions[side];
    const bool *mentions = end_mentions(problem, &problem->graph, side, &r->scratch);
    size_t required = 0, given = list->count;
    for (size_t k = 0; k < open.count; k++)
        required += !open.items[k].is_optional;
    for (size_t c = 0; mentions && c < system->field_count && list->count < required; c++) {
        const component *field = &system->fields[c];
        bool is_needed = field->is_singular[side] &&
                         (field->order == 0 || (field->order == 1 && field->has_rate));
        for (size_t i = 0; i < given; i++)
            is_needed = is_needed && !mentions[i * system->field_count + c];
        if (is_needed)
            list->items[list->count++] = expr_variable(&problem->graph, EXPR_INDEXED(VAR_UX, c));
    }
}

/* A first-order constraint that has no condition at the left end must have one at the right. */
static void choose_sides(bg_problem *problem, vacancies open, const size_t *chosen) {
    pde_system *system = problem->system;
    for (size_t c = 0; c < system->field_count; c++) {
        component *field = &system->fields[c];
        if (field->order == 1 && field->role != ROLE_TRACE &&
            !expr_uses(&problem->graph, field->expanded, USES_UT))
            field->condition_side = BG_RIGHT;
    }
    for (size_t i = 0; open.items && i < system->conditions[BG_LEFT].count; i++) {
        component *field = &system->fields[open.items[chosen[i]].field];
        field->condition_side = field->condition_side < 0 ? -1 : BG_LEFT;
    }
}

/* The gradients of the conditions are compared at a state where none is likely to vanish by chance.
 */
static bool check_independent(resolver *r, int side) {
    bg_problem *problem = r->problem;
    expr_graph *g = &problem->graph;
    expr_list conditions = problem->system->conditions[side];
    expr all = EXPR_ZERO; /* only to list their variables */
    for (size_t i = 0; i < conditions.count; i++)
        all = expr_binary(g, OP_MAX, all, conditions.items[i]);
    variable_list used = variables_under(g, all, USES_SOLUTION, &r->scratch);
    size_t count = conditions.count * used.count;
    double *gradients = arena_doubles(&r->scratch, count);
    for (size_t k = 0; gradients && k < count; k++) {
        expr condition = conditions.items[k / used.count];
        gradients[k] =
            expr_smoothness_in(g, condition, USES_T | USES_UNKNOWN) != EXPR_SMOOTH
                ? NAN
                : system_sample(problem, g,
                                expr_derivative(g, condition, used.items[k % used.count]),
                                problem->domain[side], STATE_GENERIC);
    }
    return !gradients || first_non_finite(gradients, count) < count || conditions.count < 2 ||
           rows_are_independent(gradients, conditions.count, used.count, &r->scratch) ||
           REFUSE(r->error, "invalid-value", boundary_pointer(side),
                  "the %zu conditions at the %s end are not independent, since one of them repeats "
                  "or contradicts the others; replace it",
                  conditions.count, side_name(side));
}

bool resolve_system_ends(resolver *r) {
    bg_problem *problem = r->problem;
    if (!problem->system ||
        (!scheme_is_adaptive(problem->scheme) && problem->exact_kind != EXACT_NUMERICAL))
        return true;
    if (problem->system->loses_jump)
        return REFUSE(
            r->error, "unsupported-equation", "/equation",
            "an equation takes d_d%s twice of something that jumps, or once of something that "
            "jumps with an unknown; smooth the jump, as in 0.5 + 0.5*tanh((%s - 1)/0.01)",
            problem->names.coordinate, problem->names.unknowns[0]);
    for (int side = 0; side < 2 && !problem_is_periodic(problem); side++) {
        vacancies open = find_vacancies(r, side);
        if (problem->ends[side].is_given)
            take_from_axis(r, side, open);
        else
            take_from_exact(r, side, open);
        const bool *mentions = end_mentions(problem, &problem->graph, side, &r->scratch);
        const size_t *chosen = r->scratch.failed ? NULL
                                                 : end_fill_vacancies(problem, side, open, mentions,
                                                                      &r->scratch, r->error);
        if (!chosen || !check_independent(r, side))
            return false;
        if (side == BG_LEFT)
            choose_sides(problem, open, chosen);
    }
    return true;
}
