/* Works out what the user calls time, the coordinate and the unknowns, from the derivatives in the
 * equation and in the parameters that it uses. */
#include "base/text.h"
#include "problem/resolve/notation.h"
#include "problem/resolve/other_notations.h"
#include "problem/resolve/resolver.h"

#include <stdio.h>

/* The names that are not parameters, and those of derivatives such as d_dr, each once. */
typedef struct name_list {
    const char **items;
    size_t count;
} name_list;

enum { MOST_NAMES = 512 };

static void add_name(name_list *list, const char *name) {
    for (size_t i = 0; i < list->count; i++)
        if (strcmp(list->items[i], name) == 0)
            return;
    if (list->count < MOST_NAMES)
        list->items[list->count++] = name;
}

typedef struct used_names {
    name_list names, operators;
    bool *visited; /* for each parameter */
} used_names;

static bool list_names(resolver *r, used_names *found, const char *source, const char *pointer) {
    const bg_problem *problem = r->problem;
    syntax tree;
    if (!syntax_parse_bare(source, problem->policy.expression, &r->scratch, &tree, r->error)) {
        explain_other_notation(r, source);
        return REFUSE(r->error, r->error->code, pointer, "%s", r->error->message);
    }
    for (const syntax_node *node = tree.nodes; node < tree.nodes + tree.count; node++) {
        if (node->op == OP_D_DX)
            add_name(&found->operators, node->name);
        if (node->op != OP_VARIABLE)
            continue;
        const parameter *p = problem_parameter(problem, node->name);
        if (!p)
            add_name(&found->names, node->name);
        if (!p || found->visited[p - problem->parameters])
            continue;
        found->visited[p - problem->parameters] = true;
        bg_error place;
        error_point_at(&place, "/parameters", r->states[p - problem->parameters].entry->name);
        if (p->text && !list_names(r, found, p->text, place.pointer))
            return false;
    }
    return true;
}

static bool read_name(resolver *r, const char *given, const char *pointer, plain_name name) {
    if (expr_plain_name(given, name) && !syntax_reserves(name))
        return true;
    return REFUSE(
        r->error, "invalid-value", pointer,
        "'%.60s' cannot name a variable; use letters and digits, start with a letter, and "
        "avoid pi and the names of functions",
        given);
}

static bool is_unknown(const notation *names, const char *name) {
    for (size_t i = 0; i < names->unknown_count; i++)
        if (strcmp(names->unknowns[i], name) == 0)
            return true;
    return false;
}

static void add_unknown(notation *names, const char *name) {
    if (!is_unknown(names, name))
        snprintf(names->unknowns[names->unknown_count++], sizeof(plain_name), "%s", name);
}

/* Adds each name that is differentiated: in time only, or else in either variable. */
static void add_differentiated(resolver *r, const used_names *found, bool in_time) {
    notation *names = &r->problem->names;
    derivative_name split;
    for (size_t i = 0; i < found->names.count; i++)
        if (!is_unknown(names, found->names.items[i]) &&
            split_derivative(names, found->names.items[i], &split) && (split.in_time || !in_time) &&
            !problem_parameter(r->problem, split.of))
            add_unknown(names, split.of);
}

typedef struct coordinate_clue {
    plain_name name;
    const char *source;
} coordinate_clue;

static bool agrees(resolver *r, coordinate_clue *first, const char *name, const char *source) {
    if (!first->source) {
        snprintf(first->name, sizeof first->name, "%s", name);
        first->source = source;
    }
    if (strcmp(first->name, name) == 0)
        return true;
    if (strcmp(first->source, "d_dx") == 0)
        return REFUSE(r->error, "unsupported-equation", "/equation",
                      "d_dx is a derivative in x, but %s is one in %s, and there can be only one "
                      "coordinate; write d_d%s(...)",
                      source, name, name);
    return REFUSE(
        r->error, "unsupported-equation", "/equation",
        "%s is a derivative in %s and %s is one in %s, but there can be only one "
        "coordinate. If one of those is a parameter, define it; if %s or %s plays the part "
        "of time, say so, as in \"time\": \"%s\"",
        first->source, first->name, source, name, first->name, name, first->name);
}

/* Once an unknown or an operator has shown the way, other names such as k_f are no clue, since they
 * are more likely parameters that were left out. */
static bool find_coordinate(resolver *r, const used_names *found) {
    notation *names = &r->problem->names;
    coordinate_clue clue = {"x", NULL};
    for (size_t i = 0; i < found->operators.count; i++) {
        const char *name = syntax_derivative_variable(found->operators.items[i]);
        if (strcmp(name, names->time) != 0 && !agrees(r, &clue, name, found->operators.items[i]))
            return false;
    }
    bool any_name_counts = !clue.source && names->unknown_count == 0;
    derivative_name split;
    for (size_t i = 0; i < found->names.count; i++)
        if (split_derivative(names, found->names.items[i], &split) && split.in_space > 0 &&
            (any_name_counts || is_unknown(names, split.of)) &&
            !agrees(r, &clue, split.coordinate, found->names.items[i]))
            return false;
    return read_name(r, clue.name, "/equation", names->coordinate);
}

/* In an equation such as d_dt(H) = d_dx(d_dx(T)), only the operators differentiate. */
static void add_plain_names(notation *names, const used_names *found) {
    derivative_name split;
    for (size_t i = 0; i < found->names.count; i++) {
        const char *name = found->names.items[i];
        if (notation_variable(names, name) < 0 && !syntax_reserves(name) &&
            !split_derivative(names, name, &split))
            add_unknown(names, name);
    }
}

static bool infer(resolver *r, const used_names *found) {
    notation *names = &r->problem->names;
    add_differentiated(r, found, true);
    if (!names->coordinate[0] && !find_coordinate(r, found))
        return false;
    add_differentiated(r, found, false);
    if (names->unknown_count == 0 && found->operators.count > 0)
        add_plain_names(names, found);
    return true;
}

static bool check_count(resolver *r) {
    const notation *names = &r->problem->names;
    const char *pointer = r->spec->unknowns ? "/unknowns" : "/equation";
    if ((double)names->unknown_count > r->problem->policy.unknowns)
        return REFUSE(r->error, "limit-exceeded", pointer,
                      "there are %zu unknowns, over the limit of %.0f; use fewer",
                      names->unknown_count, r->problem->policy.unknowns);
    if (names->unknown_count == 1)
        return true;
    text list = {0};
    for (size_t i = 0; i < names->unknown_count; i++)
        text_format(&list, "%s%s", i ? ", " : "", names->unknowns[i]);
    error_set(r->error, "unsupported-equation", pointer,
              "there is 1 equation (%.160s) but %zu unknowns (%.200s), and there can be only one "
              "unknown. Define the others in parameters, and write their derivatives as d_d%s(...)",
              r->spec->equation, names->unknown_count, list.failed ? "" : list.data,
              names->coordinate);
    text_free(&list);
    return false;
}

static bool check_distinct(resolver *r) {
    const bg_problem *problem = r->problem;
    const notation *names = &problem->names;
    const char *unknown = names->unknowns[0],
               *const all[] = {names->time, names->coordinate, unknown},
               *const roles[] = {"time", "the coordinate", "the unknown"},
               *const pointers[] = {"/time", "/domain", "/equation"};
    for (size_t i = 0; i < COUNT_OF(all); i++) {
        const parameter *p = problem_parameter(problem, all[i]);
        if (p) {
            error_set(r->error, "", "", "already means a variable: %s; choose another name",
                      roles[i]);
            return refuse_entry(r, "/parameters", r->states[p - problem->parameters].entry,
                                "invalid-value", r->error->message);
        }
        for (size_t j = 0; j < i; j++)
            if (strcmp(all[i], all[j]) == 0)
                return REFUSE(r->error, "conflicting-fields", pointers[i],
                              "'%s' names both %s and %s; rename one", all[i], roles[j], roles[i]);
    }
    if (is_solution_key(unknown) || syntax_reserves(unknown))
        return REFUSE(r->error, "invalid-value", "/equation",
                      "'%s' cannot name the unknown, since a function or a key of the solution has "
                      "that name; call it something else, such as %s1",
                      unknown, unknown);
    return true;
}

static bool read_given_names(resolver *r, size_t listed) {
    const bg_spec *spec = r->spec;
    notation *names = &r->problem->names;
    if ((spec->time_name && !read_name(r, spec->time_name, "/time", names->time)) ||
        (spec->coordinate_name &&
         !read_name(r, spec->coordinate_name, "/domain", names->coordinate)))
        return false;
    names->unknown_count = listed;
    for (const spec_entry *entry = spec->unknowns; entry; entry = entry->next)
        if (!read_name(r, entry->name, "/unknowns", names->unknowns[--listed]))
            return false;
    return true;
}

static bool check_named_equation(resolver *r) {
    const notation *names = &r->problem->names;
    const char *pointer = strcmp(names->time, "t") != 0         ? "/time"
                          : strcmp(names->coordinate, "x") != 0 ? "/domain"
                          : !is_unknown(names, "u")             ? "/unknowns"
                                                                : NULL;
    return !pointer || REFUSE(r->error, "conflicting-fields", pointer,
                              "%s is written in u, x and t; for other names, type it out: %s",
                              r->problem->named->name, r->problem->named->text);
}

bool resolve_notation(resolver *r) {
    bg_problem *problem = r->problem;
    notation *names = &problem->names;
    size_t listed = 0;
    for (const spec_entry *entry = r->spec->unknowns; entry; entry = entry->next)
        listed++;
    const char *plain[MOST_NAMES], *operators[MOST_NAMES];
    used_names found = {{plain, 0},
                        {operators, 0},
                        arena_alloc(&r->scratch, problem->parameter_count, sizeof(bool))};
    if (!found.visited ||
        (!problem->named && !list_names(r, &found, r->spec->equation, "/equation")))
        return false;
    *names = (notation){.time = "t",
                        .unknowns = arena_alloc(&problem->memory, listed + found.names.count + 1,
                                                sizeof(plain_name))};
    if (!names->unknowns || !read_given_names(r, listed) || !infer(r, &found))
        return false;
    if (names->unknown_count == 0)
        add_unknown(names, "u");
    return (!problem->named || check_named_equation(r)) && check_count(r) && check_distinct(r);
}
