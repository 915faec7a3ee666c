#include "problem/variables.h"

#include "expr/bind.h"
#include "expr/transform.h"

#include <string.h>

expr variable_rate(expr_graph *g, int variable, bool in_time) {
    int kind = variable % EXPR_KINDS;
    if (!(EXPR_BIT(kind) & USES_SOLUTION))
        return kind == (in_time ? VAR_T : VAR_X) ? EXPR_ONE : EXPR_ZERO;
    int next = kind == VAR_U                ? (in_time ? VAR_UT : VAR_UX)
               : kind == VAR_UX && !in_time ? VAR_UXX
                                            : VAR_HIGHER;
    return expr_variable(g, EXPR_INDEXED(next, variable / EXPR_KINDS));
}

static expr rate_in_x(expr_graph *g, int variable, void *context) {
    (void)context;
    return variable_rate(g, variable, false);
}

expr d_dx(expr_graph *g, expr e) {
    return expr_total_derivative(g, e, rate_in_x, NULL);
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
