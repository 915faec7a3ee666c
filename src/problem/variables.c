#include "problem/variables.h"

#include "expr/bind.h"
#include "expr/transform.h"

#include <math.h>
#include <string.h>

enum { ORDERS = 8 };

static const derivative usual[] = {[VAR_UX] = {.in_space = 1},
                                   [VAR_UXX] = {.in_space = 2},
                                   [VAR_UT] = {.in_time = 1},
                                   [VAR_UXT] = {.in_space = 1, .in_time = 1}};

int variable_for(derivative wanted) {
    size_t in_space = wanted.in_space < ORDERS ? (size_t)wanted.in_space : ORDERS - 1,
           in_time = wanted.in_time < ORDERS ? (size_t)wanted.in_time : ORDERS - 1;
    if (wanted.of_scalar)
        return in_time ? EXPR_INDEXED(VAR_SCALAR_T, wanted.of + MOST_COMPONENTS * (in_time - 1))
                       : EXPR_INDEXED(VAR_SCALAR, wanted.of);
    for (int kind = VAR_U; kind <= VAR_UXT; kind++)
        if (usual[kind].in_space == wanted.in_space && usual[kind].in_time == wanted.in_time)
            return EXPR_INDEXED(kind, wanted.of);
    return EXPR_INDEXED(VAR_HIGHER, wanted.of + MOST_COMPONENTS * (in_space + ORDERS * in_time));
}

bool derivative_in(int variable, derivative *found) {
    int kind = variable % EXPR_KINDS, index = variable / EXPR_KINDS,
        orders = index / MOST_COMPONENTS;
    if (variable < 0 || !(EXPR_BIT(kind) & (USES_SOLUTION | USES_SCALAR)))
        return false;
    if (kind == VAR_HIGHER)
        *found = (derivative){.in_space = orders % ORDERS, .in_time = orders / ORDERS};
    else if (kind < VAR_HIGHER)
        *found = usual[kind];
    else
        *found = (derivative){.of_scalar = true, .in_time = kind == VAR_SCALAR ? 0 : 1 + orders};
    found->of = (size_t)(index % MOST_COMPONENTS);
    return true;
}

typedef struct variable_search {
    unsigned kinds;
    variable_list found; /* only counted while it has no items */
} variable_search;

static int32_t note_variable(expr_graph *g, expr e, const int32_t operands[3], void *context) {
    (void)operands;
    variable_search *search = context;
    if (g->nodes[e].op != OP_VARIABLE || !expr_uses(g, e, search->kinds))
        return 0;
    if (search->found.items)
        search->found.items[search->found.count] = expr_variable_number(&g->nodes[e]);
    search->found.count++;
    return 0;
}

variable_list variables_under(expr_graph *g, expr e, unsigned kinds, arena *memory) {
    variable_search search = {.kinds = kinds};
    if (expr_uses(g, e, kinds))
        expr_walk(g, e, note_variable, &search);
    if (search.found.count == 0)
        return search.found;
    search.found = (variable_list){arena_alloc(memory, search.found.count, sizeof(int)), 0};
    if (search.found.items)
        expr_walk(g, e, note_variable, &search);
    return search.found;
}

expr variable_rate(expr_graph *g, int variable, bool in_time) {
    derivative next;
    if (!derivative_in(variable, &next) || (next.of_scalar && !in_time))
        return variable == (in_time ? VAR_T : VAR_X) ? EXPR_ONE : EXPR_ZERO;
    ++*(in_time ? &next.in_time : &next.in_space);
    return derivative_expr(g, next);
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

static expr substitute_formula(expr_graph *g, expr e, const expr operands[3], void *context) {
    const formula_set *solution = context;
    derivative d;
    if (g->nodes[e].op != OP_VARIABLE || !derivative_in(expr_variable_number(&g->nodes[e]), &d))
        return expr_rebuild(g, e, operands);
    expr value = (d.of_scalar ? solution->scalars : solution->fields)[d.of];
    for (int i = 0; value != EXPR_NAN && i < d.in_space + d.in_time; i++)
        value = expr_derivative(g, value, i < d.in_space ? VAR_X : VAR_T);
    return value;
}

expr on_formulas(expr_graph *g, expr e, formula_set solution) {
    return expr_walk(g, e, substitute_formula, &solution);
}

void on_solution(expr_graph *g, expr *list, size_t count, expr solution) {
    for (size_t i = 0; i < count; i++)
        list[i] = on_formulas(g, list[i], (formula_set){&solution, &solution});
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

bool expr_is_root_of_unknown(const expr_graph *g, expr e) {
    const expr_node *node = &g->nodes[e];
    double power = node->op == OP_SQRT  ? 0.5
                   : node->op == OP_POW ? expr_constant_value(g, node->operands[1])
                                        : 0;
    return power > 0 && power != floor(power) && expr_uses(g, node->operands[0], USES_UNKNOWN);
}
