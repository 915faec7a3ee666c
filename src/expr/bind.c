#include "expr/bind.h"

#include "base/numeric.h"

#include <stdlib.h>
#include <string.h>

static bool bind_node(expr_graph *g, const syntax *tree, const syntax_node *node, const expr *bound,
                      const expr_scope *scope, expr *value, bg_error *error) {
    int arity = expr_ops[node->op].arity + node->arguments;
    if (node->op == OP_VARIABLE && arity == 0 && strcmp(node->name, "pi") != 0)
        return scope->resolve(scope->context, node, value, error);
    if (arity == 0) {
        *value = expr_constant(g, node->op == OP_CONSTANT ? node->number : PI);
        return true;
    }
    expr operands[MOST_ARGUMENTS] = {EXPR_ZERO};
    for (int i = 0; i < arity; i++)
        operands[i] = bound[node->operands[i]];
    if ((node->op >= OP_D_DX || node->op == OP_VARIABLE) && scope->apply)
        return scope->apply(scope->context, node, operands, value, error);
    if (node->op > OP_D_DX)
        return SYNTAX_ERROR(error, node->column, "%s cannot be used here; give a constant",
                            node->name);
    if (node->continues_chain) { /* a < b < c is (a < b)*(b < c) */
        expr middle = bound[tree->nodes[node->operands[0]].operands[1]];
        *value = expr_mul(g, operands[0], expr_binary(g, node->op, middle, operands[1]));
    } else {
        *value = expr_make(g, node->op, operands[0], operands[1], operands[2]);
    }
    return expr_graph_whole(g, "", error);
}

bool expr_bind(expr_graph *g, const syntax *tree, const expr_scope *scope, expr sides[2],
               bg_error *error) {
    expr *bound = calloc((size_t)tree->count, sizeof *bound);
    if (!bound)
        return OUT_OF_MEMORY(error);
    bool ok = true;
    for (int i = 0; ok && i < tree->count; i++)
        ok = bind_node(g, tree, &tree->nodes[i], bound, scope, &bound[i], error);
    sides[0] = bound[tree->left];
    sides[1] = tree->right >= 0 ? bound[tree->right] : EXPR_ZERO;
    free(bound);
    return ok && expr_graph_whole(g, "", error);
}

typedef struct constant_scope {
    expr_graph *g;
    constant_lookup *look_up;
    void *context;
} constant_scope;

static bool resolve_constant(void *context, const syntax_node *name, expr *value, bg_error *error) {
    const constant_scope *scope = context;
    double number = NAN;
    bool ok = scope->look_up(scope->context, name, &number, error);
    *value = expr_constant(scope->g, number);
    return ok;
}

bool expr_parse_with_constants(const char *source, syntax_limits limits, constant_lookup *look_up,
                               void *context, double *value, bg_error *error) {
    arena memory = {0};
    expr_graph g;
    syntax tree;
    expr sides[2];
    expr_scope scope = {resolve_constant, NULL, &(constant_scope){&g, look_up, context}};
    bool ok = (expr_graph_init(&g) || OUT_OF_MEMORY(error)) &&
              syntax_parse(source, limits, &memory, &tree, error) &&
              expr_bind(&g, &tree, &scope, sides, error);
    if (ok && tree.right >= 0)
        ok = REFUSE(error, "invalid-expression", "", "this is an equation; give only the value");
    if (ok)
        *value = expr_constant_value(&g, sides[0]);
    expr_graph_free(&g);
    arena_free(&memory);
    return ok;
}

static bool refuse_name(void *context, const syntax_node *name, double *value, bg_error *error) {
    (void)context;
    *value = NAN;
    return SYNTAX_ERROR(error, name->column,
                        "'%s' is not a number; give a number, or an expression in numbers and pi",
                        name->name);
}

bool expr_parse_constant(const char *source, syntax_limits limits, double *value, bg_error *error) {
    return expr_parse_with_constants(source, limits, refuse_name, NULL, value, error);
}
