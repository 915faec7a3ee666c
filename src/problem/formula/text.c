#include "problem/formula/text.h"

#include <stdlib.h>
#include <string.h>

static bool applies(const bg_problem *problem, const scheme_formula *variant) {
    if (variant->equation)
        return strcmp(variant->equation, problem->named->name) == 0;
    const scheme_option *options = problem->scheme->options;
    for (size_t i = 0; variant->option && i < MOST_OPTIONS && options[i].name; i++)
        if (strcmp(options[i].name, variant->option) == 0)
            return strcmp(options[i].values[problem->options[i]], variant->option_value) == 0;
    return true;
}

const scheme_formula *problem_formula(const bg_problem *problem) {
    const scheme_formula *found = NULL;
    for (const scheme_formula *each = problem->scheme->formulas; each && each->text; each++)
        found = applies(problem, each) ? each : found;
    return found;
}

bool formula_blame(const definition_syntax *definition, bg_error *error) {
    if (error->pointer[0] || error_is(error, "out-of-memory"))
        return false;
    if (definition)
        error_point_at(error, "/scheme/where", definition->key);
    else
        error_point_at(error, "/scheme", "formula");
    return false;
}

static bool is_parameter(const void *problem, const char *name) {
    return problem_parameter(problem, name) != NULL;
}

/* A built-in formula is not held to the operator's limits. */
static bool parse(const bg_problem *problem, const char *source, arena *memory, syntax *tree,
                  bg_error *error) {
    syntax_limits limits =
        problem->scheme->is_typed ? problem->policy.expression : run_policy_default().expression;
    return syntax_parse_formula(source, limits, &(grid_notation){is_parameter, problem}, memory,
                                tree, error);
}

/* A head is one name, whose arguments, if it has any, are plain names that differ. */
static bool is_head(const syntax *head) {
    for (int i = 0; i < head->count; i++) {
        const syntax_node *node = &head->nodes[i];
        if (node->op != OP_VARIABLE || syntax_reserves(node->name))
            return false;
        if (i == head->left)
            break;
        if (node->arguments || node->index.has_level || node->index.has_node)
            return false;
        for (int before = 0; before < i; before++)
            if (strcmp(node->name, head->nodes[before].name) == 0)
                return false;
    }
    return head->right < 0;
}

static bool parse_definition(const bg_problem *problem, const definition_text *source,
                             arena *memory, definition_syntax *out, bg_error *error) {
    out->key = source->name;
    if (!parse(problem, source->name, memory, &out->head, error) || !is_head(&out->head))
        return memory->failed || error_is(error, "out-of-memory")
                   ? OUT_OF_MEMORY(error)
                   : REFUSE(error, "invalid-value", "",
                            "'%.60s' cannot be defined; use a name such as r, one with indices "
                            "such as v[j+1/2] or f[n,j], or a function such as phi(r), and not a "
                            "name that already means a function or pi",
                            source->name);
    return parse(problem, source->text, memory, &out->body, error) &&
           (out->body.right < 0 ||
            REFUSE(error, "invalid-expression", "",
                   "this is an equation; give only the value, and compare with '=='"));
}

static int by_head(const void *a, const void *b) {
    const definition_syntax *first = a, *second = b;
    int order = strcmp(first->head.canonical, second->head.canonical);
    return order ? order : strcmp(first->key, second->key);
}

static bool define_the_same(const definition_syntax *a, const definition_syntax *b) {
    const syntax_node *first = definition_head(a), *second = definition_head(b);
    return first->arguments && second->arguments
               ? strcmp(first->name, second->name) == 0
               : strcmp(a->head.canonical, b->head.canonical) == 0;
}

bool formula_parse(const bg_problem *problem, const scheme_formula *source, arena *memory,
                   formula_syntax *out, bg_error *error) {
    *error = (bg_error){0};
    if (!parse(problem, source->text, memory, &out->formula, error))
        return formula_blame(NULL, error);
    if (out->formula.right < 0)
        return REFUSE(error, "invalid-expression", "/scheme/formula",
                      "column 1: the formula has no '='; write both sides, as in \"u[n+1,j] = "
                      "u[n,j] + ...\"");
    for (out->count = 0; source->where[out->count].name;)
        out->count++;
    if (out->count > MOST_DEFINITIONS)
        return REFUSE(error, "limit-exceeded", "/scheme/where",
                      "there are %zu definitions, over the limit of %d; write some into the others",
                      out->count, MOST_DEFINITIONS);
    out->where = arena_alloc(memory, out->count, sizeof *out->where);
    if (!out->where)
        return OUT_OF_MEMORY(error);
    for (size_t i = 0; i < out->count; i++)
        if (!parse_definition(problem, &source->where[i], memory, &out->where[i], error))
            return formula_blame(&out->where[i], error);
    qsort(out->where, out->count, sizeof *out->where, by_head);
    for (size_t i = 1; i < out->count; i++) {
        if (!define_the_same(&out->where[i - 1], &out->where[i]))
            continue;
        error_set(error, "conflicting-fields", "", "'%.60s' and '%.60s' define the same; keep one",
                  out->where[i - 1].key, out->where[i].key);
        return formula_blame(&out->where[i], error);
    }
    return true;
}
