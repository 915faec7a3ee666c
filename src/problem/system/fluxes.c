/* A term d_dx(q) keeps q as a flux if q may jump at the edge of an element: if it has a slope, a
 * local field or a jump in x. The solver then conserves q. A bare u_xx is d_dx(u_x). */
#include "problem/system/fluxes.h"

#include "expr/continuity.h"
#include "expr/transform.h"

enum { MOST_FLUXES = 4096 };

typedef struct flux_search {
    pde_system *system;
    arena *scratch;
    /* Every flux that was met, including those inside others, which no equation is left with. Until
     * they are sifted, candidate k stands in the equations as EXPR_INDEXED(VAR_TERM, k). */
    expr_list candidates;
    bool loses_jump;
} flux_search;

static expr divergence_of(expr_graph *g, flux_search *search, expr flux) {
    expr_list *list = &search->candidates;
    size_t k = 0;
    while (k < list->count && list->items[k] != flux)
        k++;
    if (k == MOST_FLUXES) {
        g->too_large = true;
        return EXPR_NAN;
    }
    list->items[k] = flux;
    list->count += k == list->count;
    return expr_variable(g, EXPR_INDEXED(VAR_TERM, k));
}

static bool may_jump_at_edge(expr_graph *g, const flux_search *search, expr e) {
    variable_list used = variables_under(g, e, USES_SOLUTION, search->scratch);
    for (size_t k = 0; k < used.count; k++) {
        derivative d;
        derivative_in(used.items[k], &d);
        if (d.in_space > 0 || search->system->fields[d.of].is_local)
            return true;
    }
    return expr_may_jump(g, e, USES_X);
}

static expr take_flux(expr_graph *g, expr e, const expr operands[3], void *context) {
    flux_search *search = context;
    expr_node node = g->nodes[e];
    derivative d;
    if (node.op == OP_VARIABLE && derivative_in(expr_variable_number(&node), &d) &&
        d.in_space > 0 && (d.in_space == 2 || search->system->fields[d.of].is_local)) {
        d.in_space--;
        return divergence_of(g, search, derivative_expr(g, d));
    }
    if (node.op != OP_D_DX)
        return expr_rebuild(g, e, operands);
    expr flux = expr_expand(g, node.operands[0]);
    search->loses_jump = search->loses_jump ||
                         expr_differentiates_jump(g, node.operands[0], USES_X) ||
                         expr_may_jump(g, flux, USES_UNKNOWN);
    bool is_flux =
        !expr_uses(g, flux, USES_UXX | EXPR_BIT(VAR_HIGHER)) && may_jump_at_edge(g, search, flux);
    return is_flux ? divergence_of(g, search, flux) : operands[1];
}

static expr number_flux(expr_graph *g, expr e, const expr operands[3], void *context) {
    flux_search *search = context;
    if (g->nodes[e].op != OP_VARIABLE || !expr_uses(g, e, EXPR_BIT(VAR_TERM)))
        return expr_rebuild(g, e, operands);
    expr flux = search->candidates.items[expr_variable_number(&g->nodes[e]) / EXPR_KINDS];
    expr_list *kept = &search->system->fluxes;
    size_t k = 0;
    while (k < kept->count && kept->items[k] != flux)
        k++;
    kept->items[k] = flux;
    kept->count += k == kept->count;
    return expr_variable(g, EXPR_INDEXED(VAR_DIVERGENCE, k));
}

static void choose_main_flux(expr_graph *g, const pde_system *system, component *of) {
    of->main_flux = NO_INDEX;
    for (size_t k = system->fluxes.count; of->order == 2 && k-- > 0;)
        if (expr_mentions(g, of->equation, EXPR_INDEXED(VAR_DIVERGENCE, k)) &&
            expr_mentions(g, system->fluxes.items[k], of->end_variable))
            of->main_flux = k;
}

static bool list_coefficients(bg_problem *problem, arena *scratch, bg_error *error) {
    pde_system *system = problem->system;
    expr_graph *g = &problem->graph;
    coefficient_list *list = &system->coefficients;
    size_t room = 0;
    for (size_t c = 0; c < system->field_count; c++)
        room += variables_under(g, system->fields[c].expanded, USES_SOLUTION, scratch).count;
    list->items = arena_alloc(&problem->memory, room, sizeof *list->items);
    list->values = arena_alloc(&problem->memory, room, sizeof *list->values);
    for (size_t c = 0; !problem->memory.failed && !scratch->failed && c < system_size(system);
         c++) {
        expr e = system_component(system, c)->expanded;
        variable_list used = variables_under(g, e, USES_SOLUTION | USES_SCALAR, scratch);
        for (size_t k = 0; k < used.count; k++) {
            derivative d;
            derivative_in(used.items[k], &d);
            expr value = expr_derivative(g, e, used.items[k]);
            if (d.in_time > 0 && expr_uses(g, value, USES_RATE | EXPR_BIT(VAR_HIGHER)))
                return REFUSE(
                    error, "unsupported-equation", "/equation",
                    "an equation is not linear in the highest derivative of %s in time; solve "
                    "it for that, or give the derivative a name and an equation of its own",
                    component_name(problem, component_index(system, d)));
            if (d.of_scalar || value == EXPR_ZERO)
                continue;
            list->items[list->count] = (coefficient){c, d.of, d.in_space, d.in_time > 0};
            list->values[list->count++] = value;
        }
    }
    return true;
}

static expr flatten(expr_graph *g, expr e, const expr operands[3], void *context) {
    bool is_variable = g->nodes[e].op == OP_VARIABLE;
    return is_variable && (expr_uses(g, e, USES_UXX | EXPR_BIT(VAR_HIGHER)) ||
                           expr_variable_number(&g->nodes[e]) == *(int *)context)
               ? EXPR_ZERO
               : expr_rebuild(g, e, operands);
}

/* A coefficient over that of the equation's own rate, where that field is flat. It is 0 without
 * such a rate. */
static expr per_rate(expr_graph *g, const pde_system *system, size_t row, size_t column,
                     int in_space) {
    expr found[2] = {EXPR_ZERO, EXPR_ZERO};
    for (size_t k = 0; k < system->coefficients.count; k++) {
        coefficient each = system->coefficients.items[k];
        if (each.row == row && each.column == (each.is_rate ? row : column) &&
            each.in_space == (each.is_rate ? 0 : in_space))
            found[each.is_rate] = system->coefficients.values[k];
    }
    if (found[0] == EXPR_ZERO || found[1] == EXPR_ZERO)
        return EXPR_ZERO;
    return expr_walk(g, expr_neg(g, expr_div(g, found[0], found[1])), flatten,
                     &(int){EXPR_INDEXED(VAR_UX, row)});
}

/* The fastest growth of field c alone, or together with any one other that it both feeds and feeds
 * on. */
static expr growth_of(expr_graph *g, const pde_system *system, size_t c) {
    expr own = per_rate(g, system, c, c, 0), fastest = own;
    for (size_t j = 0; j < system->field_count; j++) {
        expr from = j == c ? EXPR_ZERO : per_rate(g, system, c, j, 0),
             to = from == EXPR_ZERO ? from : per_rate(g, system, j, c, 0);
        if (to == EXPR_ZERO)
            continue;
        const binding names[] = {{"a", own},
                                 {"bc", expr_mul(g, from, to)},
                                 {"d", per_rate(g, system, j, j, 0)},
                                 {"most", fastest},
                                 {NULL, 0}};
        /* This is the greater eigenvalue of [a b; c d], where that is positive and above a and d.
         */
        fastest = formula(g,
                          "if(bc > max(a*d, 0)*(1 + 1e-9), max(most, (bc - a*d)/(sqrt(((a - "
                          "d)/2)^2 + bc) - (a + d)/2)), most)",
                          names);
    }
    return fastest;
}

/* Beyond this many fields, growth is estimated for each alone, since pairs would cost too much. */
enum { MOST_PAIRED_FIELDS = 8 };

static void describe(expr_graph *g, const pde_system *system, size_t c) {
    component *of = &system->fields[c];
    choose_main_flux(g, system, of);
    of->diffusion = per_rate(g, system, c, c, 2);
    of->speed = of->role == ROLE_TRACE          ? expr_walk(g, of->speed, flatten, &(int){-1})
                : of->is_coupled || of->is_weak ? EXPR_ZERO
                                                : per_rate(g, system, c, c, 1);
    of->growth = system->field_count <= MOST_PAIRED_FIELDS ? growth_of(g, system, c)
                                                           : per_rate(g, system, c, c, 0);
}

bool fluxes_find(bg_problem *problem, arena *scratch, bg_error *error) {
    pde_system *system = problem->system;
    expr_graph *g = &problem->graph;
    size_t count = system->field_count + system->functional_count;
    flux_search search = {system, scratch,
                          .candidates.items = arena_unset(scratch, MOST_FLUXES, sizeof(expr))};
    expr **places = arena_alloc(scratch, count, sizeof *places);
    system->integrands = arena_alloc(&problem->memory, system->functional_count, sizeof(expr));
    if (scratch->failed || problem->memory.failed)
        return false;
    for (size_t i = 0; i < count; i++) {
        size_t k = i - system->field_count;
        places[i] = i < system->field_count ? &system->fields[i].equation : &system->integrands[k];
        if (i >= system->field_count && problem->functionals[k].is_integral)
            *places[i] = problem->functionals[k].integrand;
        *places[i] = expr_walk(g, *places[i], take_flux, &search);
    }
    system->loses_jump = search.loses_jump;
    system->fluxes.items = arena_alloc(&problem->memory, search.candidates.count, sizeof(expr));
    for (size_t i = 0; system->fluxes.items && i < count; i++)
        *places[i] = expr_walk(g, *places[i], number_flux, &search);
    if (!system->fluxes.items || !list_coefficients(problem, scratch, error))
        return false;
    for (size_t c = 0; c < system->field_count; c++)
        describe(g, system, c);
    return true;
}
