#include "problem/system/components.h"

#include "expr/continuity.h"
#include "expr/transform.h"
#include "problem/notation.h"

static expr rewrite_variable(expr_graph *g, expr e, const expr operands[3], void *context) {
    const bg_problem *problem = context;
    derivative d;
    if (g->nodes[e].op != OP_VARIABLE || !derivative_in(expr_variable_number(&g->nodes[e]), &d))
        return expr_rebuild(g, e, operands);
    const added_components *added = &problem->system->added[unknown_index(&problem->names, d)];
    if (added->curvature && d.in_space >= 2 && d.in_time < 2) {
        derivative own = {.of = added->curvature, .in_time = d.in_time};
        expr value = expr_div(g, derivative_expr(g, own), added->stiffness);
        for (int order = 2; order < d.in_space; order++)
            value = d_dx(g, value);
        return value;
    }
    if (added->rate && d.in_time > 0) {
        d.of = added->rate;
        d.in_time--;
    }
    return derivative_expr(g, d);
}

expr in_components(const bg_problem *problem, expr_graph *g, expr e) {
    return expr_walk(g, e, rewrite_variable, (void *)problem);
}

typedef struct stiffness_search {
    int curvature; /* the variable u_xx */
    expr found;
} stiffness_search;

/* Looks for d_dx(a(x) u_xx), where a jumps. */
static int32_t find_stiffness(expr_graph *g, expr e, const int32_t operands[3], void *context) {
    (void)operands;
    stiffness_search *search = context;
    if (g->nodes[e].op != OP_D_DX || g->nodes[g->nodes[e].operands[0]].op == OP_D_DX)
        return 0;
    expr factor = expr_derivative(g, expr_expand(g, g->nodes[e].operands[0]), search->curvature);
    if (g->nodes[factor].variables == USES_X && expr_may_jump(g, factor, USES_X))
        search->found = factor;
    return 0;
}

static size_t add_component(pde_system *system, bool is_scalar, component added) {
    size_t *count = is_scalar ? &system->scalar_count : &system->field_count;
    (is_scalar ? system->scalars : system->fields)[*count] = added;
    return (*count)++;
}

static expr add_rate(bg_problem *problem, size_t unknown) {
    expr_graph *g = &problem->graph;
    derivative d = unknown_value(&problem->names, unknown), own = d;
    own.of = problem->system->added[unknown].rate = add_component(
        problem->system, d.of_scalar,
        (component){ROLE_RATE, unknown, .start = problem->unknowns[unknown].start[1].value});
    d.in_time = 1;
    return expr_sub(g, derivative_expr(g, own), derivative_expr(g, d));
}

static expr add_curvature(bg_problem *problem, size_t unknown) {
    expr_graph *g = &problem->graph;
    pde_system *system = problem->system;
    stiffness_search search = {EXPR_INDEXED(VAR_UXX, unknown), EXPR_ONE};
    for (size_t i = 0; i < problem->equations.count; i++)
        expr_walk(g, system->written[i], find_stiffness, &search);
    expr definition = expr_mul(g, search.found, expr_variable(g, search.curvature));
    expr starts[MOST_UNKNOWNS];
    starts[unknown] = system->fields[unknown].start;
    size_t added = add_component(
        system, false,
        (component){ROLE_CURVATURE, unknown,
                    .start = on_formulas(g, definition, (formula_set){starts, NULL})});
    system->added[unknown].curvature = added;
    system->added[unknown].stiffness = search.found;
    return expr_sub(g, definition, expr_variable(g, EXPR_INDEXED(VAR_U, added)));
}

expr *components_add(bg_problem *problem, arena *scratch) {
    pde_system *system = problem->system;
    size_t count = problem->names.unknown_count, next = count;
    expr *equations = arena_alloc(scratch, MOST_COMPONENTS, sizeof *equations);
    system->fields =
        arena_alloc(&problem->memory, 4 * problem->names.field_count, sizeof(component));
    system->scalars =
        arena_alloc(&problem->memory, 2 * (count - problem->names.field_count), sizeof(component));
    if (!equations || problem->memory.failed)
        return NULL;
    for (size_t i = 0; i < count; i++)
        add_component(system, unknown_is_scalar(problem, i),
                      (component){ROLE_UNKNOWN, i, .start = problem->unknowns[i].start->value});
    for (size_t i = 0; i < count; i++) {
        if (problem->unknowns[i].time_order == 2)
            equations[next++] = add_rate(problem, i);
        if (problem->unknowns[i].space_order > 2)
            equations[next++] = add_curvature(problem, i);
    }
    /* The sign is that of F - u_t. */
    for (size_t i = 0; i < count; i++)
        equations[i] =
            expr_neg(&problem->graph, in_components(problem, &problem->graph, system->written[i]));
    return equations;
}

formula_set component_formulas(const bg_problem *problem, expr_graph *g, const expr *of_unknowns,
                               expr storage[2 * MOST_COMPONENTS]) {
    const pde_system *system = problem->system;
    for (size_t c = 0; c < system_size(system); c++) {
        const component *each = system_component(system, c);
        expr value = of_unknowns[each->unknown];
        if (each->role == ROLE_RATE)
            value = expr_derivative(g, value, VAR_T);
        else if (each->role != ROLE_UNKNOWN)
            value = expr_derivative(g, value, VAR_X);
        if (each->role == ROLE_CURVATURE)
            value = expr_mul(g, system->added[each->unknown].stiffness,
                             expr_derivative(g, value, VAR_X));
        storage[c] = value;
    }
    return (formula_set){storage, storage + system->field_count};
}

/* Finds the rates that follow from one equation, or from one and those found before. Gives their
 * number. */
static size_t find_explicit_rates(bg_problem *problem, expr *rates, expr *values) {
    const pde_system *system = problem->system;
    expr_graph *g = &problem->graph;
    arena scratch = {0};
    size_t count = 0;
    for (size_t before = SIZE_MAX; before != count;) {
        before = count;
        for (size_t c = 0; c < system_size(system); c++) {
            expr e = expr_replace(g, system_component(system, c)->expanded, rates, values, count);
            variable_list used = variables_under(g, e, USES_RATE | USES_HIGHER, &scratch);
            if (used.count != 1 || expr_uses(g, e, USES_HIGHER))
                continue;
            rates[count] = expr_variable(g, used.items[0]);
            values[count++] =
                expr_div(g, expr_neg(g, expr_substitute(g, e, used.items[0], EXPR_ZERO)),
                         expr_derivative(g, e, used.items[0]));
        }
    }
    g->out_of_memory = g->out_of_memory || scratch.failed;
    arena_free(&scratch);
    return count;
}

bool system_for_output(bg_problem *problem, expr *e, const char *pointer, bg_error *error) {
    expr_graph *g = &problem->graph;
    *e = in_components(problem, g, *e);
    if (expr_uses(g, *e, USES_RATE)) {
        expr rates[MOST_COMPONENTS], values[MOST_COMPONENTS];
        size_t count = find_explicit_rates(problem, rates, values);
        *e = expr_replace(g, *e, rates, values, count);
    }
    bool is_supplied = !expr_uses(g, *e, USES_HIGHER);
    for (size_t j = 0; j < problem->system->scalar_count; j++)
        is_supplied =
            is_supplied && !expr_mentions(g, *e, variable_for((derivative){j, true, 0, 2}));
    return is_supplied ||
           REFUSE(
               error, "invalid-expression", pointer,
               "this has a higher derivative than the solver finds; use two in %s or one in %s, or "
               "those that the equations have",
               problem->names.coordinate, problem->names.time);
}
