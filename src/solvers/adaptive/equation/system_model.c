/* The model of a system, which problem/system has already put into the solver's form. */
#include "expr/transform.h"
#include "problem/system/ends.h"
#include "solvers/adaptive/equation/model.h"
#include "solvers/adaptive/equation/regularise_system.h"

#include <math.h>

static expr_list regularised(part_compiler with, const expr *items, size_t count,
                             bool are_derivatives) {
    expr_list list = {arena_alloc(with.memory, count, sizeof(expr)), 0};
    for (; list.items && list.count < count; list.count++)
        list.items[list.count] =
            expr_walk(with.g, items[list.count], regularise_root, &are_derivatives);
    return list;
}

static expr_list continued(part_compiler with, const expr *items, size_t count) {
    return regularised(with, items, count, false);
}

static bool has_role(const pde_system *system, size_t unknown, component_role role) {
    for (size_t c = 0; c < system->field_count; c++)
        if (system->fields[c].unknown == unknown && system->fields[c].role == role)
            return true;
    return false;
}

static void describe_field(model *m, expr_graph *g, size_t c) {
    const pde_system *system = m->problem->system;
    const component *field = &system->fields[c];
    model_component *out = &m->components[c];
    derivative flux;
    derivative_in(field->end_variable, &flux);
    bool is_wave = has_role(system, field->unknown, ROLE_RATE) ||
                   (flux.of != c && system->fields[flux.of].has_rate);
    out->joined = field->is_local ? NO_INDEX : m->joined++;
    out->main_flux = field->main_flux;
    out->keeps_jumps = field->is_given && field->role == ROLE_UNKNOWN && !field->is_local &&
                       (field->order < 2 || is_wave);
    out->diffuses = field->order == 2 && !is_wave &&
                    !has_role(system, field->unknown, ROLE_TRACE) &&
                    (expr_mentions(g, field->expanded, EXPR_INDEXED(VAR_UT, c)) ||
                     !expr_uses(g, field->expanded, USES_RATE));
    m->diffuses = m->diffuses && (out->diffuses || field->is_local || !field->is_given);
    m->has_transport = m->has_transport || (field->order == 1 && field->role != ROLE_TRACE &&
                                            field->condition_side < 0);
    m->has_lift = m->has_lift || field->role == ROLE_TRACE;
    m->has_fixed_vacancies = m->has_fixed_vacancies && field->order != 1 && !field->is_weak &&
                             !field->is_degenerate[BG_LEFT] && !field->is_degenerate[BG_RIGHT];
    m->may_move = m->may_move && field->diffusion != EXPR_ZERO && out->diffuses &&
                  !expr_uses(g, field->expanded, USES_HIGHER);
}

static void describe_components(model *m, part_compiler with) {
    const pde_system *system = m->problem->system;
    m->joined = 0;
    m->diffuses = m->has_fixed_vacancies = true;
    m->may_move = model_border(m) == 0;
    for (size_t c = 0; c < system_size(system); c++) {
        const component *each = system_component(system, c);
        m->components[c] = (model_component){each->role, each->unknown, .is_given = each->is_given};
        if (each->start != EXPR_NAN)
            m->components[c].initial[0] = profile_of(m->problem, each->start, with.memory);
        if (c < m->fields)
            describe_field(m, with.g, c);
    }
}

/* On a mesh that moves at velocity v, the rate at a fixed x is that at a node less v y_x. */
static expr on_moving_mesh(expr_graph *g, expr e, const expr operands[3], void *context) {
    (void)context;
    if (g->nodes[e].op != OP_VARIABLE || !expr_uses(g, e, USES_UT))
        return expr_rebuild(g, e, operands);
    expr slope = expr_variable(g, expr_variable_number(&g->nodes[e]) - VAR_UT + VAR_UX);
    return expr_sub(g, e, expr_mul(g, expr_variable(g, VAR_VELOCITY), slope));
}

static void list_traits(const model *m, expr_graph *g, size_t c, expr traits[TRAITS]) {
    const component *field = &m->problem->system->fields[c];
    bool is_constraint =
        field->order == 1 && field->role != ROLE_TRACE && !expr_uses(g, field->expanded, USES_UT);
    traits[TRAIT_DIFFUSION] = field->diffusion;
    /* A first-order constraint is integrated away from its condition. */
    traits[TRAIT_SPEED] = is_constraint
                              ? expr_constant(g, field->condition_side == BG_RIGHT ? 1 : -1)
                          : m->may_move ? expr_add(g, field->speed, expr_variable(g, VAR_VELOCITY))
                                        : field->speed;
    traits[TRAIT_GROWTH] = field->growth;
    traits[TRAIT_FACTOR] =
        field->main_flux == NO_INDEX
            ? EXPR_ONE
            : expr_derivative(g, field->equation, EXPR_INDEXED(VAR_DIVERGENCE, field->main_flux));
}

/* A sum of multiples of the fields is resolved when they are. */
static bool may_be_rough(part_compiler with, expr integrand) {
    variable_list used = variables_under(with.g, integrand, USES_SOLUTION, with.memory);
    bool is_rough = expr_uses(with.g, integrand, USES_X);
    for (size_t k = 0; k < used.count; k++)
        is_rough = is_rough ||
                   !expr_is_constant(with.g, expr_derivative(with.g, integrand, used.items[k]));
    return is_rough || expr_smoothness_in(with.g, integrand, USES_SOLUTION) != EXPR_SMOOTH;
}

/* The added diffusion has a flux of its own. */
static void add_viscosity(model *m, expr_graph *g, size_t c, expr *equation, expr_list *fluxes,
                          expr traits[TRAITS]) {
    expr added = added_diffusivity(m->problem->system, g, c),
         by_rate = expr_derivative(g, *equation, EXPR_INDEXED(VAR_UT, c));
    *equation = expr_sub(
        g, *equation,
        expr_mul(g, by_rate, expr_variable(g, EXPR_INDEXED(VAR_DIVERGENCE, fluxes->count))));
    fluxes->items[fluxes->count++] = expr_mul(g, added, expr_variable(g, EXPR_INDEXED(VAR_UX, c)));
    traits[TRAIT_DIFFUSION] = expr_add(g, traits[TRAIT_DIFFUSION], added);
    m->components[c].has_viscosity = m->is_nonsmooth = true;
}

static void compile_equations(model *m, part_compiler with) {
    const pde_system *system = m->problem->system;
    expr *rows = arena_alloc(with.memory, system_size(system) + m->functionals, sizeof *rows),
         *traits = arena_alloc(with.memory, TRAITS * m->fields, sizeof *traits);
    expr_list fluxes = {arena_alloc(with.memory, system->fluxes.count + m->fields, sizeof(expr)),
                        0};
    m->functional_parts = arena_alloc(with.memory, m->functionals, sizeof(model_functional));
    if (with.memory->failed)
        return;
    for (size_t j = 0; j < m->scalars; j++)
        rows[j] = system->scalars[j].equation;
    m->scalar_equations = part_compile(with, continued(with, rows, m->scalars), (expr_list){0});
    for (; fluxes.count < system->fluxes.count; fluxes.count++)
        fluxes.items[fluxes.count] = system->fluxes.items[fluxes.count];
    for (size_t c = 0; c < m->fields; c++) {
        rows[c] = system->fields[c].equation;
        list_traits(m, with.g, c, traits + TRAITS * c);
        if (diffusion_vanishes(m->problem, with.g, c))
            add_viscosity(m, with.g, c, &rows[c], &fluxes, traits + TRAITS * c);
        if (m->may_move)
            rows[c] = expr_walk(with.g, rows[c], on_moving_mesh, NULL);
    }
    for (size_t k = 0; k < m->functionals; k++) {
        const functional *f = &m->problem->functionals[k];
        if (f->is_integral) {
            m->functional_parts[k] =
                (model_functional){m->integrals, .is_monitored = may_be_rough(with, f->integrand)};
            rows[m->fields + m->integrals++] = system->integrands[k];
        } else {
            m->functional_parts[k] = (model_functional){
                NO_INDEX, false,
                part_compile(with, continued(with, &f->integrand, 1), (expr_list){0}),
                part_program(with, &f->place, 1)};
        }
    }
    m->equations = part_compile(with, continued(with, rows, m->fields + m->integrals),
                                regularised(with, traits, TRAITS * m->fields, true));
    model_compile_fluxes(m, with, continued(with, fluxes.items, fluxes.count));
}

static expr without_higher(expr_graph *g, expr e, const expr operands[3], void *context) {
    (void)context;
    return g->nodes[e].op == OP_VARIABLE && expr_uses(g, e, EXPR_BIT(VAR_HIGHER))
               ? EXPR_ZERO
               : expr_rebuild(g, e, operands);
}

static void compile_coefficients(model *m, part_compiler with) {
    const coefficient_list *list = &m->problem->system->coefficients;
    expr_list values = regularised(with, list->values, list->count, true);
    expr sum = EXPR_ZERO; /* only to list their variables */
    for (size_t k = 0; k < values.count; k++) {
        values.items[k] = expr_walk(with.g, values.items[k], without_higher, NULL);
        sum = expr_is_constant(with.g, values.items[k])
                  ? sum
                  : expr_binary(with.g, OP_MAX, sum, values.items[k]);
    }
    m->coefficients = part_program(with, values.items, values.count);
    m->coefficients_use_x = expr_uses(with.g, sum, USES_X);
    m->coefficient_fields = variables_under(with.g, sum, USES_SOLUTION, with.memory);
}

static void note_slopes(model *m, variable_list used, bool has_divergences) {
    for (size_t k = 0; k < used.count; k++) {
        int kind = used.items[k] % EXPR_KINDS;
        if (kind == VAR_UX || (kind == VAR_UXX && !has_divergences))
            m->components[used.items[k] / EXPR_KINDS].needs_slope = true;
        if (kind == VAR_UXT)
            m->components[used.items[k] / EXPR_KINDS].needs_rate_slope = true;
    }
}

static void note_all_slopes(model *m) {
    note_slopes(m, m->equations.fields, true);
    note_slopes(m, m->fluxes.fields, false);
    note_slopes(m, m->coefficient_fields, false);
    for (int side = 0; side < 2; side++)
        note_slopes(m, m->conditions[side].fields, false);
    for (size_t k = 0; k < m->functionals; k++)
        note_slopes(m, m->functional_parts[k].at_point.fields, false);
}

/* Puts each value of the border in the place of a further field. */
static expr border_as_field(expr_graph *g, expr e, const expr operands[3], void *context) {
    const model *m = context;
    if (g->nodes[e].op != OP_VARIABLE || !expr_uses(g, e, EXPR_BIT(VAR_SCALAR) | USES_FUNCTIONAL))
        return expr_rebuild(g, e, operands);
    return expr_variable(
        g,
        EXPR_INDEXED(VAR_U, m->fields + model_border_place(m, expr_variable_number(&g->nodes[e]))));
}

static crossings *watch_crossings(model *m, part_compiler with, expr_list terms) {
    crossing_search search = {.u_x = 1 / problem_length(m->problem), .set = with.set};
    expr watched[MOST_COMPONENTS];
    for (size_t i = 0; i < terms.count; i++)
        watched[i] = model_border(m) > 0 ? expr_walk(with.g, terms.items[i], border_as_field, m)
                                         : terms.items[i];
    return crossings_new_for_system(with.g, search, watched, terms.count, m->fields,
                                    model_border(m), with.memory);
}

static void classify(model *m, part_compiler with) {
    const pde_system *system = m->problem->system;
    expr equations[MOST_COMPONENTS];
    bool uses_time = false, keeps_jumps = false;

    for (size_t c = 0; c < system_size(system); c++) {
        equations[c] = system_component(system, c)->expanded;
        uses_time = uses_time || expr_uses(with.g, equations[c], USES_T);
        keeps_jumps = keeps_jumps || m->components[c].keeps_jumps;
        m->has_moving_kinks =
            m->has_moving_kinks ||
            (c < m->fields && has_moving_switch(with.g, equations[c], EXPR_KINKS));
    }
    for (size_t k = 0; k < m->functionals; k++) {
        const functional *f = &m->problem->functionals[k];
        uses_time = uses_time || expr_uses(with.g, f->integrand, USES_T) ||
                    expr_uses(with.g, f->place, USES_T);
        m->has_moving_kinks =
            m->has_moving_kinks ||
            (f->is_integral && has_moving_switch(with.g, f->integrand, EXPR_KINKS));
    }
    m->crossings = watch_crossings(m, with, (expr_list){equations, system_size(system)});
    for (int side = 0; side < 2; side++) {
        expr_list conditions = system->conditions[side];
        m->end_crossings[side] = watch_crossings(m, with, conditions);
        for (size_t i = 0; i < conditions.count; i++)
            uses_time = uses_time || expr_uses(with.g, conditions.items[i], USES_T);
    }
    m->boundary_variation = uses_time || !m->equations.is_linear ? INFINITY : 0;
    m->is_nonsmooth = m->is_nonsmooth || m->has_moving_kinks ||
                      (keeps_jumps && (m->places.switches || m->times.switches));
}

void model_build_system(model *m, part_compiler with) {
    const bg_problem *problem = m->problem;
    const pde_system *system = problem->system;
    m->fields = system->field_count;
    m->scalars = system->scalar_count;
    m->functionals = system->functional_count;
    m->range = m->end_ranges[BG_LEFT] = m->end_ranges[BG_RIGHT] = WHOLE_LINE;
    m->growth = growth_forecast_none();
    m->places = breakpoints_in_space(problem, 0, with.g, with.memory);
    m->times = breakpoints_in_time(problem, with.g, with.memory);
    describe_components(m, with);
    compile_equations(m, with);
    compile_coefficients(m, with);
    for (int side = 0; side < 2; side++) {
        m->conditions[side] = part_compile_conditions(
            with, continued(with, system->conditions[side].items, system->conditions[side].count));
        m->mentions[side] = end_mentions(problem, with.g, side, with.memory);
    }
    if (with.memory->failed)
        return;
    note_all_slopes(m);
    classify(m, with);
}
