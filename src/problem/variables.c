#include "problem/variables.h"

#include "expr/bind.h"
#include "expr/transform.h"

#include <string.h>

void rates_in_x(expr_graph *g, expr rates[EXPR_VARIABLES]) {
    memset(rates, 0, EXPR_VARIABLES * sizeof *rates);
    rates[VAR_X] = EXPR_ONE;
    rates[VAR_U] = expr_variable(g, VAR_UX);
    rates[VAR_UX] = expr_variable(g, VAR_UXX);
    rates[VAR_UXX] = rates[VAR_UT] = rates[VAR_HIGHER] = expr_variable(g, VAR_HIGHER);
}

expr d_dx(expr_graph *g, expr e) {
    expr rates[EXPR_VARIABLES];
    rates_in_x(g, rates);
    return expr_total_derivative(g, e, rates);
}

expr where_flat(expr_graph *g, expr e) {
    return expr_substitute(g, expr_substitute(g, e, VAR_UX, EXPR_ZERO), VAR_UXX, EXPR_ZERO);
}

void on_solution(expr_graph *g, expr *list, size_t count, expr solution) {
    static const int variables[] = {VAR_U, VAR_UX, VAR_UXX, VAR_UT};
    expr from[COUNT_OF(variables)], to[COUNT_OF(variables)];
    for (size_t i = 0; i < COUNT_OF(variables); i++)
        from[i] = expr_variable(g, variables[i]);
    to[0] = solution;
    to[1] = expr_derivative(g, solution, VAR_X);
    to[2] = expr_derivative(g, to[1], VAR_X);
    to[3] = expr_derivative(g, solution, VAR_T);
    for (size_t i = 0; i < count; i++)
        list[i] = expr_replace(g, list[i], from, to, COUNT_OF(variables));
}

static bool look_up(void *context, const syntax_node *name, expr *value, bg_error *error) {
    (void)error;
    *value = EXPR_NAN;
    for (const binding *known = context; known->name; known++)
        if (known->name[0] == name->name[0] && strcmp(known->name, name->name) == 0)
            *value = known->value;
    return true;
}

expr formula(expr_graph *g, const char *source, const binding *names) {
    arena memory = {0};
    syntax tree;
    bg_error error;
    expr sides[2] = {EXPR_NAN};
    expr_scope scope = {.resolve = look_up, .context = (void *)names};
    if (!syntax_parse_bare(source, (syntax_limits){1000, 20}, &memory, &tree, &error) ||
        !expr_bind(g, &tree, &scope, sides, &error))
        g->out_of_memory = g->out_of_memory || error_is(&error, "out-of-memory");
    arena_free(&memory);
    return sides[0];
}
