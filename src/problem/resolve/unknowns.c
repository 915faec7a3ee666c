/* Works out what the user calls time, the coordinate and the unknowns, from the derivatives in the
 * equations and in the parameters that they use. */
#include "base/text.h"
#include "problem/notation.h"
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

enum { IN_TIME, IN_SPACE };

typedef struct used_names {
    name_list names, operators;
    name_list operands[2]; /* the names under an operator in time, and under one in space */
    unsigned *visited;     /* for each parameter, a bit for each value of `under` */
} used_names;

/* For each node, a bit for each kind of operator that it lies under. */
static unsigned *find_operators_above(resolver *r, const syntax *tree, unsigned under) {
    unsigned *above = arena_alloc(&r->scratch, (size_t)tree->count, sizeof *above);
    for (int i = tree->count; above && i-- > 0;) {
        const syntax_node *node = &tree->nodes[i];
        unsigned passed = above[i] |= under;
        if (node->op == OP_D_DX)
            passed |= 1U << (strcmp(syntax_derivative_variable(node->name), r->problem->names.time)
                                 ? IN_SPACE
                                 : IN_TIME);
        for (int k = 0; k < expr_ops[node->op].arity; k++)
            above[node->operands[k]] |= passed;
    }
    return above;
}

static bool list_names(resolver *r, used_names *found, const char *source, const char *pointer,
                       unsigned under) {
    const bg_problem *problem = r->problem;
    syntax tree;
    if (!syntax_parse_bare(source, problem->policy.expression, &r->scratch, &tree, r->error)) {
        explain_other_notation(r, source);
        return REFUSE(r->error, r->error->code, pointer, "%s", r->error->message);
    }
    const unsigned *above = find_operators_above(r, &tree, under);
    for (int i = 0; above && i < tree.count; i++) {
        const syntax_node *node = &tree.nodes[i];
        if (node->op == OP_D_DX)
            add_name(&found->operators, node->name);
        if (node->op != OP_VARIABLE)
            continue;
        const parameter *p = problem_parameter(problem, node->name);
        for (int kind = IN_TIME; !p && kind <= IN_SPACE; kind++)
            if (above[i] >> kind & 1)
                add_name(&found->operands[kind], node->name);
        if (!p)
            add_name(&found->names, node->name);
        if (!p || found->visited[p - problem->parameters] >> above[i] & 1)
            continue;
        found->visited[p - problem->parameters] |= 1U << above[i];
        bg_error place;
        error_point_at(&place, "/parameters", r->states[p - problem->parameters].entry->name);
        if (p->text && !list_names(r, found, p->text, place.pointer, above[i]))
            return false;
    }
    return above != NULL;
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
    return notation_unknown(names, name) >= 0;
}

/* Adds a field, unless there is an unknown of that name. It goes before the scalars. */
static void add_unknown(notation *names, const char *name) {
    if (is_unknown(names, name))
        return;
    plain_name *place = &names->unknowns[names->field_count];
    memmove(place + 1, place, (names->unknown_count++ - names->field_count++) * sizeof *place);
    snprintf(*place, sizeof *place, "%s", name);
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

static bool unknowns_show_coordinate(const notation *names, const used_names *found) {
    derivative_name split;
    for (size_t i = 0; i < found->names.count; i++)
        if (split_derivative(names, found->names.items[i], &split) && split.in_space > 0 &&
            is_unknown(names, split.of))
            return true;
    return false;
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
    bool any_name_counts =
        !clue.source &&
        (names->field_count == 0 || (names->unknown_count < spec_count(r->spec->equations) &&
                                     !unknowns_show_coordinate(names, found)));
    derivative_name split;
    for (size_t i = 0; i < found->names.count; i++)
        if (split_derivative(names, found->names.items[i], &split) && split.in_space > 0 &&
            (any_name_counts || is_unknown(names, split.of)) &&
            !agrees(r, &clue, split.coordinate, found->names.items[i]))
            return false;
    return read_name(r, clue.name, "/equation", names->coordinate);
}

/* In an equation such as d_dt(H) = d_dx(d_dx(T)), only the operators differentiate. Those in time
 * come first, since a parameter that was left out is more often under d_dx. */
static void add_differentiated_by_operator(notation *names, const name_list *operands) {
    derivative_name split;
    for (size_t i = 0; i < operands->count; i++) {
        const char *name = operands->items[i];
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
    for (int i = IN_TIME; i <= IN_SPACE; i++)
        if (names->unknown_count < spec_count(r->spec->equations))
            add_differentiated_by_operator(names, &found->operands[i]);
    return true;
}

static bool check_count(resolver *r, const used_names *found) {
    const notation *names = &r->problem->names;
    size_t equations = spec_count(r->spec->equations);
    const char *pointer = r->spec->unknowns ? "/unknowns" : "/equation";
    if ((double)names->unknown_count > r->problem->policy.unknowns)
        return REFUSE(r->error, "limit-exceeded", pointer,
                      "there are %zu unknowns, over the limit of %.0f; use fewer",
                      names->unknown_count, r->problem->policy.unknowns);
    if (names->unknown_count == equations)
        return true;
    text lists[3] = {{0}};
    for (size_t i = 0; i < equations; i++)
        text_format(&lists[0], "%s%.*s", i ? "; " : "", (int)(180 / equations),
                    spec_entry_at(r->spec->equations, i)->text);
    for (size_t i = 0; i < names->unknown_count; i++)
        text_format(&lists[1], "%s%s", i ? ", " : "", names->unknowns[i]);
    for (size_t i = 0; i < found->names.count; i++)
        if (notation_variable(names, found->names.items[i]) < 0 &&
            !syntax_reserves(found->names.items[i]))
            text_format(&lists[2], "%s%s",
                        lists[2].length ? ", "
                                        : "; these names are neither unknowns nor parameters: ",
                        found->names.items[i]);
    char remedy[320];
    if (names->unknown_count > equations)
        snprintf(remedy, sizeof remedy,
                 "Give an equation for each, or define the others in parameters and write their "
                 "derivatives as d_d%s(...)",
                 names->coordinate);
    else
        snprintf(
            remedy, sizeof remedy,
            "List any unknown that has no derivative in \"unknowns\", or remove an equation%.120s",
            lists[2].data ? lists[2].data : "");
    error_set(r->error, "unsupported-equation", pointer,
              "there %s %zu equation%s (%.200s) but %zu unknown%s (%.160s). %s",
              equations == 1 ? "is" : "are", equations, equations == 1 ? "" : "s",
              lists[0].data ? lists[0].data : "", names->unknown_count,
              names->unknown_count == 1 ? "" : "s", lists[1].data ? lists[1].data : "", remedy);
    for (size_t i = 0; i < COUNT_OF(lists); i++)
        text_free(&lists[i]);
    return false;
}

/* Variable i is time, the coordinate, or unknown i - 2. */
static const char *variable_name(const notation *names, size_t i) {
    return i == 0 ? names->time : i == 1 ? names->coordinate : names->unknowns[i - 2];
}

static bool check_distinct(resolver *r) {
    const bg_problem *problem = r->problem;
    const notation *names = &problem->names;
    const char *const roles[] = {"time", "the coordinate", "an unknown"};
    for (size_t i = 0; i < 2 + names->unknown_count; i++) {
        const char *name = variable_name(names, i), *role = roles[i < 2 ? i : 2],
                   *pointer = i == 0                       ? "/time"
                              : i == 1                     ? "/domain"
                              : i < 2 + names->field_count ? "/equation"
                                                           : "/scalars";
        const parameter *p = problem_parameter(problem, name);
        if (p) {
            error_set(r->error, "", "", "already means a variable: %s; choose another name", role);
            return refuse_entry(r, "/parameters", r->states[p - problem->parameters].entry,
                                "invalid-value", r->error->message);
        }
        for (size_t j = 0; j < i && j < 2; j++)
            if (strcmp(name, variable_name(names, j)) == 0)
                return REFUSE(r->error, "conflicting-fields", pointer,
                              "'%s' names both %s and %s; rename one", name, roles[j], role);
        if (i >= 2 && (is_solution_key(name) || syntax_reserves(name)))
            return REFUSE(r->error, "invalid-value", pointer,
                          "'%s' cannot name an unknown, since a function or a key of the solution "
                          "has that name; call it something else, such as %s1",
                          name, name);
    }
    return true;
}

/* Reads a list of unknowns. A scalar may be in both lists. */
static bool read_listed(resolver *r, const spec_entry *list, const char *pointer) {
    notation *names = &r->problem->names;
    for (size_t i = 0, count = spec_count(list); i < count; i++) {
        plain_name name;
        if (!read_name(r, spec_entry_at(list, i)->name, pointer, name))
            return false;
        if (list == r->spec->unknowns)
            add_unknown(names, name);
        else if (!is_unknown(names, name))
            memcpy(names->unknowns[names->unknown_count++], name, sizeof name);
    }
    return true;
}

static bool read_given_names(resolver *r) {
    const bg_spec *spec = r->spec;
    notation *names = &r->problem->names;
    return (!spec->coordinate_name ||
            read_name(r, spec->coordinate_name, "/domain", names->coordinate)) &&
           read_listed(r, spec->scalars, "/scalars") && read_listed(r, spec->unknowns, "/unknowns");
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
    const bg_spec *spec = r->spec;
    bg_problem *problem = r->problem;
    notation *names = &problem->names;
    *names = (notation){.time = "t"};
    const char *lists[4][MOST_NAMES];
    used_names found = {{lists[0], 0},
                        {lists[1], 0},
                        {{lists[2], 0}, {lists[3], 0}},
                        arena_alloc(&r->scratch, problem->parameter_count, sizeof(unsigned))};
    if (!found.visited || (spec->time_name && !read_name(r, spec->time_name, "/time", names->time)))
        return false;
    for (size_t i = 0, count = spec_count(spec->equations); !problem->named && i < count; i++)
        if (!list_names(r, &found, spec_entry_at(spec->equations, i)->text,
                        point_at_item("/equation", i, count).pointer, 0))
            return false;
    names->unknowns =
        arena_alloc(&problem->memory,
                    spec_count(spec->unknowns) + spec_count(spec->scalars) + found.names.count + 1,
                    sizeof(plain_name));
    if (!names->unknowns || !read_given_names(r) || !infer(r, &found))
        return false;
    if (names->unknown_count == 0)
        add_unknown(names, "u");
    if (names->field_count == 0)
        return REFUSE(
            r->error, "unsupported-equation", "/scalars",
            "every unknown is a scalar, and at least one must depend on %s; take one out of "
            "scalars, and it will be the same everywhere",
            names->coordinate);
    return (!problem->named || check_named_equation(r)) && check_count(r, &found) &&
           check_distinct(r);
}
