#include "problem/resolve/scope.h"

#include "base/names.h"
#include "base/text.h"
#include "expr/bind.h"
#include "expr/continuity.h"
#include "expr/transform.h"
#include "problem/notation.h"
#include "problem/resolve/operators.h"
#include "problem/resolve/other_notations.h"
#include "problem/resolve/solver_time.h"
#include "problem/resolve/tables.h"

#include <math.h>
#include <stdio.h>

typedef struct field_scope {
    resolver *r;
    unsigned variables;
} field_scope;

static const char *const standard_names[] = {
    [VAR_X] = "x",    [VAR_T] = "t",      [VAR_U] = "u",
    [VAR_UX] = "u_x", [VAR_UXX] = "u_xx", [VAR_UT] = "u_t",
};

static bool bind_text(resolver *r, const char *source, const char *pointer, unsigned variables,
                      syntax *tree, field_expression *out);

static bool refuse_equation(resolver *r, const char *pointer) {
    return REFUSE(r->error, "invalid-expression", pointer,
                  "this is an equation; give only the value, and compare with '=='");
}

/* A parameter that uses the unknown keeps its d_dx, since it may be a term of the equation. */
static bool bind_parameter_text(resolver *r, parameter *p, syntax *tree, const char *pointer) {
    expr_graph *g = &r->problem->graph;
    field_expression read;
    if (!bind_text(r, p->text, pointer, ~0U, tree, &read))
        return false;
    if (read.is_equation)
        return refuse_equation(r, pointer);
    p->value = read.sides[0];
    if (!expr_uses(g, p->value, USES_SOLUTION) && !expr_differentiates_jump(g, p->value, USES_X))
        p->value = expr_expand(g, p->value);
    p->text = expr_is_constant(g, p->value) ? NULL : read.canonical;
    return true;
}

static bool bind_parameter(resolver *r, parameter *p) {
    parameter_state *state = &r->states[p - r->problem->parameters];
    if (state->progress == BOUND)
        return true;
    expr_graph *g = &r->problem->graph;
    bg_error place;
    error_point_at(&place, "/parameters", state->entry ? state->entry->name : p->name);
    if (state->progress == BINDING)
        return REFUSE(r->error, "invalid-value", place.pointer,
                      "%s is defined in terms of itself; break the circle", p->name);
    state->progress = BINDING;
    if (state->entry && state->entry->table &&
        !bind_table(r, p, state->entry->table, place.pointer))
        return false;
    if (p->text && !bind_parameter_text(r, p, &state->tree, place.pointer))
        return false;
    if (expr_is_constant(g, p->value) && !isfinite(expr_constant_value(g, p->value)))
        return REFUSE(
            r->error, "invalid-value", place.pointer,
            "%s is not a finite number; check for a division by 0 or a root of a negative",
            p->name);
    state->progress = BOUND;
    return true;
}

/* Explains a name that looks like a derivative, but of something other than an unknown. */
static bool refuse_derivative(const field_scope *scope, const syntax_node *node,
                              const derivative_name *split, bg_error *error) {
    const notation *names = &scope->r->problem->names;
    if (problem_parameter(scope->r->problem, split->of))
        return SYNTAX_ERROR(error, node->column,
                            "'%s' is not defined; for the derivative of the parameter %s, write "
                            "d_d%s(%s). If %s is meant as an unknown, rename the parameter",
                            node->name, split->of, split->in_time ? names->time : names->coordinate,
                            split->of, split->of);
    if (notation_unknown(names, split->of) >= 0)
        return SYNTAX_ERROR(
            error, node->column,
            "%s is a scalar, which depends on time alone, so %s is 0; remove it, or "
            "take %s out of scalars",
            split->of, node->name, split->of);
    return SYNTAX_ERROR(error, node->column,
                        "'%s' is not defined, and the %s is %s; write %s%s, or add "
                        "it to parameters",
                        node->name,
                        names->unknown_count > 1 ? "first unknown" : "equation's unknown",
                        names->unknowns[0], names->unknowns[0], node->name + strlen(split->of));
}

static bool refuse_name(const field_scope *scope, const syntax_node *node, bg_error *error) {
    resolver *r = scope->r;
    const bg_problem *problem = r->problem;
    derivative_name split;
    if (split_derivative(&problem->names, node->name, &split))
        return refuse_derivative(scope, node, &split, error);
    if (strcmp(node->name, "e") == 0)
        return SYNTAX_ERROR(error, node->column, "'e' is not defined; write exp(a) for e^a");
    for (const spec_entry *entry = r->spec->quantities; entry; entry = entry->next)
        if (strcmp(entry->name, node->name) == 0)
            return SYNTAX_ERROR(error, node->column,
                                "'%s' is a quantity, which is only reported; to use it here, "
                                "define it in parameters, and name that in the quantity",
                                node->name);
    name_hint hint = {.typed = node->name};
    for (int i = 0; i < (int)COUNT_OF(standard_names); i++)
        if (scope->variables & EXPR_BIT(i))
            name_hint_offer(&hint, restated(r, standard_names[i]));
    for (size_t i = 1; scope->variables & USES_U && i < problem->names.unknown_count; i++)
        name_hint_offer(&hint, problem->names.unknowns[i]);
    name_hint_offer(&hint, "pi");
    for (size_t i = 0; i < problem->parameter_count; i++)
        name_hint_offer(&hint, problem->parameters[i].name);
    return SYNTAX_ERROR(error, node->column, "'%s' is not defined%s, nor in parameters; %s",
                        node->name,
                        scope->variables & USES_UT && problem->names.unknown_count == 1
                            ? restated(r, " (u is the only unknown of the one equation)")
                            : "",
                        name_hint_sentence(&hint));
}

/* Refuses a value that uses a variable which this field cannot. */
static bool check_allowed(const field_scope *scope, const syntax_node *node, expr value,
                          bg_error *error) {
    resolver *r = scope->r;
    unsigned excess = r->problem->graph.nodes[value].variables & ~scope->variables;
    if (!excess)
        return true;
    variable_list used = variables_under(&r->problem->graph, value, excess, &r->scratch);
    derivative d;
    char cause[sizeof(derivative_text) + 32] = "";
    if (used.count > 0 && problem_parameter(r->problem, node->name))
        snprintf(cause, sizeof cause, ", since it depends on %s",
                 derivative_in(used.items[0], &d) ? notation_name(&r->problem->names, d).text
                 : used.items[0] <= VAR_T         ? restated(r, standard_names[used.items[0]])
                                                  : "at(...) or integral(...)");
    return SYNTAX_ERROR(error, node->column, "%s cannot be used here%s; use %s and the parameters",
                        node->name, cause, restated(r, scope->variables & USES_X ? "x, t" : "t"));
}

static bool resolve_name(void *context, const syntax_node *node, expr *value, bg_error *error) {
    const field_scope *scope = context;
    bg_problem *problem = scope->r->problem;
    parameter *p = problem_parameter(problem, node->name);
    int variable = p ? -1 : notation_variable(&problem->names, node->name);
    if (!p && variable < 0)
        return refuse_name(scope, node, error);
    if (p && !bind_parameter(scope->r, p))
        return false;
    *value = p ? p->value : expr_variable(&problem->graph, variable);
    return check_allowed(scope, node, *value, error);
}

static bool apply(void *context, const syntax_node *call, const expr operands[3], expr *value,
                  bg_error *error) {
    const field_scope *scope = context;
    return apply_operator(scope->r, call, operands, value) &&
           check_allowed(scope, call, *value, error);
}

static bool bind_text(resolver *r, const char *source, const char *pointer, unsigned variables,
                      syntax *tree, field_expression *out) {
    expr_scope scope = {resolve_name, apply, &(field_scope){r, variables}};
    /* A named equation goes by its name, so its text needs no canonical form. */
    bool named = r->problem->named && source == r->problem->named->text;
    if (!(named ? syntax_parse_bare : syntax_parse)(source, r->problem->policy.expression,
                                                    &r->scratch, tree, r->error) ||
        !expr_bind(&r->problem->graph, tree, &scope, out->sides, r->error)) {
        if (r->error->pointer[0]) /* the fault is in a parameter that this one uses */
            return false;
        snprintf(r->error->pointer, sizeof r->error->pointer, "%s", pointer);
        explain_other_notation(r, source);
        return false;
    }
    out->is_equation = tree->right >= 0;
    out->canonical =
        named ? r->problem->named->name : arena_string(&r->problem->memory, tree->canonical);
    return out->canonical || OUT_OF_MEMORY(r->error);
}

/* Notes that the canonical spec names a parameter, and so whatever its own text names. */
static void mark_named(resolver *r, const char *name) {
    const parameter *p = problem_parameter(r->problem, name);
    parameter_state *state = p ? &r->states[p - r->problem->parameters] : NULL;
    if (!state || state->named)
        return;
    state->named = true;
    for (int i = 0; p->text && i < state->tree.count; i++)
        if (state->tree.nodes[i].op == OP_VARIABLE)
            mark_named(r, state->tree.nodes[i].name);
}

bool read_expression(resolver *r, const char *source, const char *pointer, unsigned variables,
                     field_expression *out) {
    syntax tree;
    if (!bind_text(r, source, pointer, variables, &tree, out))
        return false;
    for (int i = 0; i < tree.count; i++)
        if (tree.nodes[i].op == OP_VARIABLE)
            mark_named(r, tree.nodes[i].name);
    for (int i = 0; i < 2; i++)
        out->sides[i] = in_solver_time(r->problem, out->sides[i]);
    return adopt_functionals(r, pointer);
}

bool read_value(resolver *r, const char *source, const char *pointer, unsigned variables,
                field_expression *out) {
    if (!read_expression(r, source, pointer, variables, out) ||
        !refuse_derivative_of_jump(r, out->sides[0], pointer))
        return false;
    out->sides[0] = expr_expand(&r->problem->graph, out->sides[0]);
    return !out->is_equation || refuse_equation(r, pointer);
}

bool bind_own_parameters(resolver *r) {
    for (const named_parameter *own = r->problem->named->parameters; own->name; own++) {
        if (!bind_parameter(r, problem_parameter(r->problem, own->name)))
            return false;
        mark_named(r, own->name);
    }
    return true;
}
