/* Lists a problem's parameters, and at the end refuses those that nothing used. scope.c gives them
 * their values. */
#include "base/names.h"
#include "problem/resolve/resolver.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { MOST_PARAMETERS = 256 };

static bool add_parameter(resolver *r, const spec_entry *entry) {
    bg_problem *problem = r->problem;
    parameter added = {.text = entry->text, .value = expr_constant(&problem->graph, entry->number)};
    if (!expr_plain_name(entry->name, added.name))
        return refuse_entry(r, "/parameters", entry, "invalid-value",
                            "is not a name; use letters, digits and _, and start with a letter");
    if (syntax_reserves(added.name))
        return refuse_entry(r, "/parameters", entry, "invalid-value",
                            "already means a function or pi; choose another name");
    parameter *place = problem_parameter(problem, added.name);
    if (!place)
        place = &problem->parameters[problem->parameter_count++];
    parameter_state *state = &r->states[place - problem->parameters];
    if (state->entry && strcmp(state->entry->name, entry->name) == 0)
        return true; /* set twice, and the latest came first */
    if (state->entry)
        return refuse_entry(r, "/parameters", entry, "conflicting-fields",
                            "is given twice, in two spellings; keep one");
    *place = added;
    state->entry = entry;
    return true;
}

bool resolve_parameters(resolver *r) {
    bg_problem *problem = r->problem;
    size_t given = 0, tables = 1 + spec_count(r->spec->initial.by_name) +
                               spec_count(r->spec->terminal.by_name);
    for (const spec_entry *entry = r->spec->parameters; entry; entry = entry->next, given++)
        tables += entry->table != NULL;
    if (given > MOST_PARAMETERS)
        return REFUSE(
            r->error, "limit-exceeded", "/parameters",
            "there are %zu parameters, over the limit of %d; write some into the expressions",
            given, MOST_PARAMETERS);
    problem->parameters =
        arena_alloc(&problem->memory, given + MOST_NAMED_PARAMETERS, sizeof(parameter));
    problem->graph.tables = r->tables = arena_alloc(&problem->memory, tables, sizeof(expr_table));
    r->states = arena_alloc(&r->scratch, given + MOST_NAMED_PARAMETERS, sizeof(parameter_state));
    if (problem->memory.failed || !r->states)
        return OUT_OF_MEMORY(r->error);

    for (const named_parameter *own = problem->named ? problem->named->parameters : NULL;
         own && own->name; own++) {
        parameter *p = &problem->parameters[problem->parameter_count++];
        snprintf(p->name, sizeof p->name, "%s", own->name);
        p->value = expr_constant(&problem->graph, own->value);
    }
    for (const spec_entry *entry = r->spec->parameters; entry; entry = entry->next)
        if (!add_parameter(r, entry))
            return false;
    return true;
}

static bool is_used(const parameter_state *state) {
    return state->progress == BOUND || state->entry->used_in_number;
}

static int by_name(const void *a, const void *b) {
    return strcmp(((const parameter *)a)->name, ((const parameter *)b)->name);
}

bool refuse_unused_parameters(resolver *r) {
    bg_problem *problem = r->problem;
    for (size_t i = 0; i < problem->parameter_count; i++) {
        if (is_used(&r->states[i]))
            continue;
        name_hint hint = {.typed = problem->parameters[i].name};
        for (size_t j = 0; j < problem->parameter_count; j++)
            if (is_used(&r->states[j]))
                name_hint_offer(&hint, problem->parameters[j].name);
        char fault[sizeof hint.sentence + 64];
        snprintf(fault, sizeof fault, "is a parameter that nothing uses; %s",
                 name_hint_list(&hint)[0] ? name_hint_sentence(&hint) : "remove it");
        return refuse_entry(r, "/parameters", r->states[i].entry, "unknown-parameter", fault);
    }
    /* A parameter that only went into numbers would be unused in the canonical spec, which has the
     * numbers themselves. */
    size_t kept = 0;
    for (size_t i = 0; i < problem->parameter_count; i++)
        if (r->states[i].named)
            problem->parameters[kept++] = problem->parameters[i];
    problem->parameter_count = kept;
    r->states = NULL;
    qsort(problem->parameters, kept, sizeof(parameter), by_name);
    return true;
}
