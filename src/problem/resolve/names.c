/* What the names in a spec's expressions mean: its variables and its parameters. */
#include "base/names.h"
#include "expr/bind.h"
#include "expr/continuity.h"
#include "expr/transform.h"
#include "problem/resolve/resolver.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { MOST_PARAMETERS = 256 };

/* Parameters are bound when first used, so those never bound are the unused ones. */
typedef struct parameter_state {
    const spec_entry *entry; /* NULL for a default */
    enum { UNBOUND, BINDING, BOUND } progress;
} parameter_state;

static const char *const variable_names[] = {
    [VAR_X] = "x",    [VAR_T] = "t",      [VAR_U] = "u",
    [VAR_UX] = "u_x", [VAR_UXX] = "u_xx", [VAR_UT] = "u_t",
};

typedef struct field_scope {
    resolver *r;
    unsigned variables;
} field_scope;

static int find_variable(const char *name) {
    for (int i = 0; i < (int)COUNT_OF(variable_names); i++)
        if (*name == *variable_names[i] && strcmp(name, variable_names[i]) == 0)
            return i;
    return -1;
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
    if (p->text) {
        field_expression read;
        if (!read_expression(r, p->text, place.pointer, USES_X | USES_T, &read))
            return false;
        if (read.is_equation)
            return REFUSE(r->error, "invalid-expression", place.pointer,
                          "this is an equation; give only the value of %s", p->name);
        p->value = expr_expand(g, read.sides[0]);
        p->text = expr_is_constant(g, p->value) ? NULL : read.canonical;
    }
    if (!p->text && !isfinite(expr_constant_value(g, p->value)))
        return REFUSE(
            r->error, "invalid-value", place.pointer,
            "%s is not a finite number; check for a division by 0 or a root of a negative",
            p->name);
    state->progress = BOUND;
    return true;
}

/* Whether the name ends as a derivative does, in an underscore and then only x and t. */
static bool names_derivative(const char *name) {
    const char *suffix = strrchr(name, '_');
    return suffix && suffix[1] && suffix[1 + strspn(suffix + 1, "xt")] == '\0';
}

static bool refuse_name(const field_scope *scope, const syntax_node *node, bg_error *error) {
    const char *name = node->name;
    if (names_derivative(name) && strncmp(name, "u_", 2) == 0)
        return REFUSE(error, "unsupported-equation", "",
                      "column %d: %s is not supported; equations are first order in t and at most "
                      "second order in x, so use u_t, u_x and u_xx",
                      node->column, name);
    if (names_derivative(name) && !names_match(name, "u_t") && !names_match(name, "u_x") &&
        !names_match(name, "u_xx"))
        return REFUSE(error, "unsupported-equation", "",
                      "column %d: %s is a derivative of something other than u; there can be only "
                      "one unknown, named u, and d_dx(...) differentiates anything else",
                      node->column, name);
    if (strcmp(name, "e") == 0)
        return SYNTAX_ERROR(error, node->column, "'e' is not defined; write exp(a) for e^a");
    name_hint hint = {.typed = name};
    for (int i = 0; i < (int)COUNT_OF(variable_names); i++)
        if (scope->variables & EXPR_BIT(i))
            name_hint_offer(&hint, variable_names[i]);
    name_hint_offer(&hint, "pi");
    for (size_t i = 0; i < scope->r->problem->parameter_count; i++)
        name_hint_offer(&hint, scope->r->problem->parameters[i].name);
    return SYNTAX_ERROR(error, node->column, "'%s' is not defined%s, nor in parameters; %s", name,
                        scope->variables & USES_UT ? " (u is the only unknown)" : "",
                        name_hint_sentence(&hint));
}

static bool resolve_name(void *context, const syntax_node *node, expr *value, bg_error *error) {
    const field_scope *scope = context;
    bg_problem *problem = scope->r->problem;
    int variable = find_variable(node->name);
    if (variable >= 0) {
        *value = expr_variable(&problem->graph, variable);
        if (scope->variables & EXPR_BIT(variable))
            return true;
        return SYNTAX_ERROR(error, node->column,
                            "%s cannot be used here; use %s and the parameters", node->name,
                            scope->variables & USES_U ? "t, u, u_x" : "x, t");
    }
    parameter *p = problem_parameter(problem, node->name);
    if (!p)
        return refuse_name(scope, node, error);
    bool ok = bind_parameter(scope->r, p);
    *value = p->value;
    return ok;
}

bool read_expression(resolver *r, const char *source, const char *pointer, unsigned variables,
                     field_expression *out) {
    expr_graph *g = &r->problem->graph;
    expr_scope scope = {.resolve = resolve_name, .context = &(field_scope){r, variables}};
    rates_in_x(g, scope.rates);
    syntax tree;
    /* A named equation goes by its name, so its text needs no canonical form. */
    bool named = r->problem->named && source == r->problem->named->text;
    if (!(named ? syntax_parse_bare : syntax_parse)(source, r->problem->policy.expression,
                                                    &r->scratch, &tree, r->error) ||
        !expr_bind(g, &tree, &scope, out->sides, r->error)) {
        if (!r->error->pointer[0]) /* else the fault is in a parameter that this one uses */
            snprintf(r->error->pointer, sizeof r->error->pointer, "%s", pointer);
        return false;
    }
    if (!(variables & USES_UT) &&
        expr_differentiates_jump(g, expr_sub(g, out->sides[0], out->sides[1]), USES_SPACE))
        return REFUSE(r->error, "invalid-expression", pointer,
                      "d_dx of something that jumps is not a function; write the derivative of "
                      "each piece inside if(...)");
    out->is_equation = tree.right >= 0;
    out->canonical =
        named ? r->problem->named->name : arena_string(&r->problem->memory, tree.canonical);
    return out->canonical || OUT_OF_MEMORY(r->error);
}

static bool refuse_entry(resolver *r, const spec_entry *entry, const char *code,
                         const char *fault) {
    error_set(r->error, code, "", "'%.60s' %s", entry->name, fault);
    error_point_at(r->error, "/parameters", entry->name);
    return false;
}

static bool add_parameter(resolver *r, const spec_entry *entry) {
    bg_problem *problem = r->problem;
    parameter added = {.text = entry->text, .value = expr_constant(&problem->graph, entry->number)};
    if (!expr_plain_name(entry->name, added.name))
        return refuse_entry(r, entry, "invalid-value",
                            "is not a name; use letters, digits and _, and start with a letter");
    if (find_variable(added.name) >= 0 || strcmp(added.name, "pi") == 0 ||
        syntax_function(added.name) != OP_COUNT)
        return refuse_entry(r, entry, "invalid-value",
                            "already means a variable, a function or pi; choose another name");
    parameter *place = problem_parameter(problem, added.name);
    if (!place)
        place = &problem->parameters[problem->parameter_count++];
    parameter_state *state = &r->states[place - problem->parameters];
    if (state->entry && strcmp(state->entry->name, entry->name) == 0)
        return true; /* set twice, and the latest came first */
    if (state->entry)
        return refuse_entry(r, entry, "conflicting-fields",
                            "is given twice, in two spellings; keep one");
    *place = added;
    state->entry = entry;
    return true;
}

bool resolve_parameters(resolver *r) {
    bg_problem *problem = r->problem;
    size_t given = 0;
    for (const spec_entry *entry = r->spec->parameters; entry; entry = entry->next)
        given++;
    if (given > MOST_PARAMETERS)
        return REFUSE(
            r->error, "limit-exceeded", "/parameters",
            "there are %zu parameters, over the limit of %d; write some into the expressions",
            given, MOST_PARAMETERS);
    problem->parameters =
        arena_alloc(&problem->memory, given + MOST_NAMED_PARAMETERS, sizeof(parameter));
    r->states = arena_alloc(&r->scratch, given + MOST_NAMED_PARAMETERS, sizeof(parameter_state));
    if (!problem->parameters || !r->states)
        return OUT_OF_MEMORY(r->error);

    for (const named_parameter *own = problem->named ? problem->named->parameters : NULL;
         own && own->name; own++) {
        parameter *p = &problem->parameters[problem->parameter_count++];
        snprintf(p->name, sizeof p->name, "%s", own->name);
        p->value = expr_constant(&problem->graph, own->value);
    }
    size_t own_count = problem->parameter_count;
    for (const spec_entry *entry = r->spec->parameters; entry; entry = entry->next)
        if (!add_parameter(r, entry))
            return false;
    for (size_t i = 0; i < own_count; i++)
        if (!bind_parameter(r, &problem->parameters[i]))
            return false;
    return true;
}

static int by_name(const void *a, const void *b) {
    return strcmp(((const parameter *)a)->name, ((const parameter *)b)->name);
}

bool refuse_unused_parameters(resolver *r) {
    bg_problem *problem = r->problem;
    for (size_t i = 0; i < problem->parameter_count; i++) {
        if (r->states[i].progress == BOUND)
            continue;
        name_hint hint = {.typed = problem->parameters[i].name};
        for (size_t j = 0; j < problem->parameter_count; j++)
            if (r->states[j].progress == BOUND)
                name_hint_offer(&hint, problem->parameters[j].name);
        char fault[sizeof hint.sentence + 64];
        snprintf(fault, sizeof fault, "is a parameter that nothing uses; %s",
                 name_hint_list(&hint)[0] ? name_hint_sentence(&hint) : "remove it");
        return refuse_entry(r, r->states[i].entry, "unknown-parameter", fault);
    }
    qsort(problem->parameters, problem->parameter_count, sizeof(parameter), by_name);
    return true;
}
