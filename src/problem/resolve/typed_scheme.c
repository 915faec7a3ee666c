/* Resolves a typed scheme: checks its formula, and gives the problem a descriptor that holds the
 * canonical text. This comes before unused parameters are refused, since a formula may use some. */
#include "base/decimal.h"
#include "problem/formula/difference_scheme.h"
#include "problem/resolve/scope.h"

#include <math.h>
#include <string.h>

enum { LONGEST_LABEL = 60 };

static bool bind_parameter_named(void *context, const char *name) {
    return read_expression(context, name, "/parameters", ~0U, &(field_expression){0});
}

static bool check_label(resolver *r, const char *label) {
    bool is_printable = *label != '\0';
    for (const char *at = label; *at; at++)
        is_printable = is_printable && (unsigned char)*at >= ' ';
    return (is_printable && strlen(label) <= LONGEST_LABEL) ||
           REFUSE(r->error, "invalid-value", "/scheme/name",
                  "the name labels tables; give one line of 1 to %d bytes", LONGEST_LABEL);
}

static bool keep_bounds(resolver *r, scheme_formula *kept) {
    const double *bounds = r->spec->formula.bounds;
    if (!r->spec->formula.has_bounds)
        return true;
    if (!(bounds[0] < bounds[1] && isfinite(bounds[1] - bounds[0])))
        return REFUSE(r->error, "invalid-value", "/scheme/bounds",
                      "[%s, %s] is not a range; give [low, high] with low below high",
                      decimal(bounds[0]).text, decimal(bounds[1]).text);
    for (int i = 0; i < 2; i++)
        kept->bounds[i] = arena_string(&r->problem->memory, decimal(bounds[i] + 0.0).text);
    return true;
}

/* The spec's definitions as a list. Of two with the same name, the later counts. */
static const definition_text *list_definitions(resolver *r) {
    size_t count = 0;
    for (const spec_entry *entry = r->spec->formula.definitions; entry; entry = entry->next)
        count++;
    definition_text *list = arena_alloc(&r->scratch, count + 1, sizeof *list);
    count = 0;
    for (const spec_entry *entry = r->spec->formula.definitions; list && entry;
         entry = entry->next) {
        bool is_replaced = false;
        for (size_t i = 0; i < count && i < MOST_DEFINITIONS; i++)
            is_replaced = is_replaced || strcmp(list[i].name, entry->name) == 0;
        if (!is_replaced)
            list[count++] = (definition_text){entry->name, entry->text};
    }
    return list;
}

static void keep_canonical(const formula_syntax *trees, arena *memory, scheme_formula *kept) {
    definition_text *where = arena_alloc(memory, trees->count + 1, sizeof *where);
    for (size_t i = 0; where && i < trees->count; i++)
        where[i] = (definition_text){arena_string(memory, trees->where[i].head.canonical),
                                     arena_string(memory, trees->where[i].body.canonical)};
    kept->text = arena_string(memory, trees->formula.canonical);
    kept->where = where;
}

bool resolve_typed_scheme(resolver *r) {
    const bg_spec *spec = r->spec;
    bg_problem *problem = r->problem;
    if (!spec->formula.text)
        return (!spec->formula.definitions && !spec->formula.has_bounds) ||
               REFUSE(r->error, "missing-field", "/scheme/formula",
                      "definitions and bounds belong to a typed scheme; give its formula too");
    if (problem->system)
        return refuse_system(r);
    if (spec->scheme && !check_label(r, spec->scheme))
        return false;
    scheme *typed = arena_copy(&problem->memory, r->typed, 1, sizeof *typed);
    scheme_formula *kept = arena_alloc(&problem->memory, 2, sizeof *kept),
                   given = {.text = spec->formula.text, .where = list_definitions(r)};
    if (!typed || !kept || !given.where)
        return OUT_OF_MEMORY(r->error);
    if (spec->scheme)
        typed->name = arena_string(&problem->memory, spec->scheme);
    typed->formulas = kept;
    problem->scheme = typed;

    formula_syntax trees;
    if (!formula_parse(problem, &given, &r->scratch, &trees, r->error) ||
        !difference_scheme_check(problem, &trees, &(parameter_binder){bind_parameter_named, r},
                                 &typed->cost, r->error))
        return false;
    keep_canonical(&trees, &problem->memory, kept);
    return keep_bounds(r, kept);
}
