/* A definition is expanded where it is used, with n and j shifted to suit: if v[j+1/2] is defined,
 * v[j-1/2] is its text with j - 1 for j. One without an index keeps the shift of the text that uses
 * it. A name means the first of these that it can: an argument, a definition, a variable or a step
 * in the user's names, a parameter, and one of u, x, t, h, k and j. */
#include "problem/formula/expand.h"

#include "base/names.h"
#include "base/numeric.h"
#include "expr/bind.h"
#include "expr/continuity.h"
#include "expr/transform.h"

#include <stdio.h>
#include <string.h>

/* These bound the work of refusing definitions that expand too far: the syntax nodes visited, and
 * what a substitution into F or a parameter counts as. */
enum { MOST_VISITS = 40000, SUBSTITUTION_VISITS = 40 };

typedef struct shift {
    double level, node;
} shift;

typedef struct known_value {
    struct known_value *next;
    shift at;
    expr value;
} known_value;

typedef struct expansion {
    const bg_problem *problem;
    const formula_syntax *source;
    const parameter_binder *binder;
    expr_graph *g;
    const char *unknown, *coordinate, *time;
    arena scratch;
    known_value *known[MOST_DEFINITIONS];
    bool is_open[MOST_DEFINITIONS], was_used[MOST_DEFINITIONS];
    int visits;
    int column;           /* in the formula, of the name that is being expanded */
    bool ignores_stencil; /* while the definitions that nothing uses are checked */
} expansion;

/* One use of a definition, or the formula itself. */
typedef struct use {
    expansion *whole;
    const definition_syntax *definition;
    const expr *arguments;
    shift at;
} use;

static bool expand_text(use *in, const syntax *tree, expr sides[2], bg_error *error);

static bool is_whole_number(double value) {
    return fabs(value - round(value)) < 1e-9;
}

static bool has_index(const syntax_node *name) {
    return name->index.has_level || name->index.has_node;
}

static shift place_of(const use *in, const syntax_node *name) {
    return (shift){in->at.level + name->index.level, in->at.node + name->index.node};
}

static bool count_visits(expansion *whole, int visits, bg_error *error) {
    whole->visits += visits;
    return whole->visits <= MOST_VISITS ||
           REFUSE(error, "limit-exceeded", "/scheme/formula",
                  "column %d: the definitions expand to over %d terms; nest fewer of them",
                  whole->column, MOST_VISITS);
}

static expr shifted(expr_graph *g, int variable, int step, double steps) {
    return expr_add(g, expr_variable(g, variable), expr_scale(g, steps, expr_variable(g, step)));
}

static expr x_at(expr_graph *g, shift at) {
    return shifted(g, VAR_X, VAR_DX_IN_X, at.node);
}

/* On a periodic domain, the coefficients just beyond one end are those just inside the other. */
static expr wrapped(const expansion *whole, expr x) {
    const bg_problem *problem = whole->problem;
    expr_graph *g = whole->g;
    if (!problem_is_periodic(problem) || x == expr_variable(g, VAR_X))
        return x;
    const binding names[] = {{"x", x},
                             {"a", expr_constant(g, problem->domain[BG_LEFT])},
                             {"L", expr_constant(g, problem_length(problem))},
                             {NULL, 0}};
    /* The margin keeps a node on the seam at the left end, whichever way it was rounded. */
    return formula(g, "x - L*floor((x - a)/L + 1e-12)", names);
}

/* The value of j itself, which is 0 at the left end. */
static expr node_number(const expansion *whole, shift at) {
    expr_graph *g = whole->g;
    return expr_div(g, expr_sub(g, x_at(g, at), expr_constant(g, whole->problem->domain[BG_LEFT])),
                    expr_variable(g, VAR_DX));
}

static expr user_time_at(const expansion *whole, shift at) {
    expr_graph *g = whole->g;
    return expr_add(
        g, expr_constant(g, problem_origin(whole->problem)),
        expr_scale(g, whole->problem->backward ? -1 : 1, shifted(g, VAR_T, VAR_DT_IN_T, at.level)));
}

static bool value_at(const use *in, const syntax_node *name, shift at, expr *value,
                     bg_error *error) {
    const expansion *whole = in->whole;
    bool on_grid = is_whole_number(at.level) && is_whole_number(at.node),
         in_reach = fabs(at.level) < 1.5 && fabs(at.node) < REACH + 0.5;
    *value = expr_variable(whole->g,
                           slot_variable(on_grid && in_reach
                                             ? slot_of((int)round(at.level), (int)round(at.node))
                                             : slot_of(0, 0)));
    if ((on_grid && in_reach) || whole->ignores_stencil)
        return true;
    char origin[64] = "";
    if (in->definition)
        snprintf(origin, sizeof origin, " when column %d of the formula uses it", whole->column);
    return SYNTAX_ERROR(
        error, name->column, "this needs %s%s%s, which is %s", whole->unknown,
        syntax_print_index((grid_index){true, true, at.level, at.node}).text, origin,
        in_reach ? "between the points of the grid; write it as a mean of its neighbours, or "
                   "define it in where"
                 : "too far; keep to the levels n-1 to n+1 and the nodes j-3 to j+3");
}

static bool read_unknown(const use *in, const syntax_node *name, expr *value, bg_error *error) {
    if (!name->index.has_level || !name->index.has_node)
        return SYNTAX_ERROR(error, name->column,
                            "%s needs a level and a node; write %s[n,j], %s[n+1,j-1] or the like",
                            name->name, name->name, name->name);
    return value_at(in, name, place_of(in, name), value, error);
}

/* The definition that suits a name's indices: the one written with the same, or else one that is a
 * whole number of steps away, or else any. -1 if none has the name and those kinds of index. */
static int find_definition(const use *in, const syntax_node *name) {
    const formula_syntax *source = in->whole->source;
    int found = -1, best = 0;
    for (size_t i = 0; i < source->count; i++) {
        const syntax_node *head = definition_head(&source->where[i]);
        if (strcmp(head->name, name->name) != 0 || !head->arguments != !name->arguments ||
            head->index.has_level != name->index.has_level ||
            head->index.has_node != name->index.has_node)
            continue;
        double levels = name->index.level - head->index.level,
               nodes = name->index.node - head->index.node;
        int fit =
            1 + (is_whole_number(levels) && is_whole_number(nodes)) + (levels == 0 && nodes == 0);
        if (fit > best) {
            best = fit;
            found = (int)i;
        }
    }
    /* The unknown's name may be defined between the points of the grid, and nowhere else. */
    return best == 1 && strcmp(name->name, in->whole->unknown) == 0 ? -1 : found;
}

static bool use_definition(const use *in, int index, const syntax_node *name, const expr *arguments,
                           expr *value, bg_error *error) {
    expansion *whole = in->whole;
    const definition_syntax *definition = &whole->source->where[index];
    const syntax_node *head = definition_head(definition);
    shift at = place_of(in, name);
    use inner = {whole, definition, arguments,
                 (shift){at.level - head->index.level, at.node - head->index.node}};
    if (head->arguments != name->arguments)
        return SYNTAX_ERROR(error, name->column, "%s takes %d argument%s, not %d", name->name,
                            head->arguments, head->arguments == 1 ? "" : "s", name->arguments);
    if (whole->is_open[index])
        return SYNTAX_ERROR(error, name->column,
                            "%s is defined in terms of itself; break the circle", name->name);
    for (const known_value *known = whole->known[index]; known; known = known->next) {
        *value = known->value;
        if (known->at.level == inner.at.level && known->at.node == inner.at.node)
            return true;
    }
    expr sides[2] = {EXPR_NAN};
    whole->is_open[index] = whole->was_used[index] = true;
    if (!expand_text(&inner, &definition->body, sides, error))
        return false;
    whole->is_open[index] = false;
    *value = sides[0];
    if (!arguments)
        whole->known[index] =
            arena_copy(&whole->scratch, &(known_value){whole->known[index], inner.at, *value}, 1,
                       sizeof(known_value));
    return !whole->scratch.failed || OUT_OF_MEMORY(error);
}

/* A built-in formula sees only its equation's own parameters. */
static const parameter *find_parameter(const expansion *whole, const char *name) {
    const bg_problem *problem = whole->problem;
    bool is_visible = problem->scheme->is_typed;
    for (const named_parameter *own = problem->named ? problem->named->parameters : NULL;
         own && own->name; own++)
        is_visible = is_visible || strcmp(own->name, name) == 0;
    return is_visible ? problem_parameter(problem, name) : NULL;
}

/* A parameter that varies is taken at its indices, or at its argument. */
static bool use_parameter(const use *in, const parameter *p, const syntax_node *name,
                          const expr *arguments, expr *value, bg_error *error) {
    expansion *whole = in->whole;
    expr_graph *g = whole->g;
    if (whole->binder && !whole->binder->bind(whole->binder->context, p->name))
        return false;
    *value = p->value;
    if (expr_is_constant(g, *value) && !arguments)
        return true;
    *value = expr_expand(g, *value);
    unsigned uses = g->nodes[*value].variables;
    if (uses & ~(unsigned)(USES_X | USES_T | USES_U))
        return SYNTAX_ERROR(error, name->column,
                            "%s depends on a derivative; write it out in differences", p->name);
    if (arguments && (name->arguments > 1 || __builtin_popcount(uses) != 1))
        return SYNTAX_ERROR(error, name->column,
                            "%s is a parameter and not a function of one variable; write a product "
                            "with '*', or give it indices, as in %s[n,j]",
                            p->name, p->name);
    shift at = place_of(in, name);
    expr from[] = {expr_variable(g, VAR_X), expr_variable(g, VAR_T), expr_variable(g, VAR_U)},
         to[] = {x_at(g, at), user_time_at(whole, at), EXPR_ZERO};
    if (arguments)
        to[0] = to[1] = to[2] = arguments[0];
    else if (uses & USES_U && !value_at(in, name, at, &to[2], error))
        return false;
    to[0] = wrapped(whole, to[0]);
    *value = expr_replace(g, *value, from, to, COUNT_OF(from));
    return count_visits(whole, SUBSTITUTION_VISITS, error);
}

static bool use_right_side(const use *in, const syntax_node *call, const expr *arguments,
                           expr *value, bg_error *error) {
    static const int variables[] = {VAR_X, VAR_T, VAR_U, VAR_UX, VAR_UXX};
    const bg_problem *problem = in->whole->problem;
    expr_graph *g = in->whole->g;
    if (call->arguments != COUNT_OF(variables))
        return SYNTAX_ERROR(error, call->column,
                            "F takes 5 arguments, not %d; give it x, t, u, u_x and u_xx, or define "
                            "a function of your own in where",
                            call->arguments);
    if (expr_differentiates_jump(g, problem->written_rate, USES_SPACE))
        return SYNTAX_ERROR(
            error, call->column,
            "the equation takes d_dx of something that jumps, and F cannot keep that "
            "flux continuous; write the difference of the fluxes at j+1/2 and j-1/2");
    expr from[COUNT_OF(variables)], to[COUNT_OF(variables)];
    for (size_t i = 0; i < COUNT_OF(variables); i++) {
        from[i] = expr_variable(g, variables[i]);
        to[i] = arguments[i];
    }
    to[0] = wrapped(in->whole, to[0]);
    to[1] = expr_scale(g, problem->backward ? -1 : 1,
                       expr_sub(g, to[1], expr_constant(g, problem_origin(problem))));
    *value = expr_replace(g, problem->rate, from, to, COUNT_OF(variables));
    return count_visits(in->whole, SUBSTITUTION_VISITS, error);
}

static bool refuse_name(const use *in, const syntax_node *name, bg_error *error) {
    const expansion *whole = in->whole;
    size_t length = strlen(whole->unknown);
    if (strncmp(name->name, whole->unknown, length) == 0 && name->name[length] == '_')
        return SYNTAX_ERROR(error, name->column,
                            "'%s' is not defined; a formula has differences in place of "
                            "derivatives, such as (%s[n,j+1] - %s[n,j])/dx",
                            name->name, whole->unknown, whole->unknown);
    if (strcmp(name->name, "n") == 0 && !has_index(name))
        return SYNTAX_ERROR(error, name->column,
                            "n is only an index; put it in square brackets, as in %s[n,j] or t[n]",
                            whole->unknown);
    name_hint hint = {.typed = name->name};
    const char *const standard[] = {
        whole->unknown, whole->coordinate, whole->time, "dx", "dt", "F"};
    for (size_t i = 0; i < COUNT_OF(standard); i++)
        name_hint_offer(&hint, standard[i]);
    for (size_t i = 0; i < whole->source->count; i++) {
        const definition_syntax *each = &whole->source->where[i];
        bool has_the_name = strcmp(definition_head(each)->name, name->name) == 0;
        if (has_the_name && name->arguments)
            return SYNTAX_ERROR(error, name->column,
                                "'%s' is not a function; write a product with '*'", name->name);
        if (has_the_name)
            return SYNTAX_ERROR(error, name->column,
                                "'%s' is defined as %s; write it with the same kinds of index or "
                                "argument in both places",
                                name->name, each->head.canonical);
        name_hint_offer(&hint, definition_head(each)->name);
    }
    for (size_t i = 0; i < whole->problem->parameter_count; i++)
        name_hint_offer(&hint, whole->problem->parameters[i].name);
    for (expr_op op = OP_FIRST_FUNCTION; name->arguments && op < OP_D_DX; op++)
        name_hint_offer(&hint, expr_ops[op].name);
    return SYNTAX_ERROR(error, name->column, "'%s' is not defined%s, in where or in parameters; %s",
                        name->name, name->arguments ? " as a function" : "",
                        name_hint_sentence(&hint));
}

static bool is_step_of(const syntax_node *name, const char *variable) {
    return name->name[0] == 'd' && strcmp(name->name + 1, variable) == 0 && !has_index(name);
}

/* The coordinate, the time or a step, under these names. EXPR_ZERO if it is none of them. */
static expr read_grid_name(const use *in, const syntax_node *name, const char *coordinate,
                           const char *time) {
    expr_graph *g = in->whole->g;
    if (strcmp(name->name, coordinate) == 0)
        return x_at(g, place_of(in, name));
    if (strcmp(name->name, time) == 0)
        return user_time_at(in->whole, place_of(in, name));
    return is_step_of(name, coordinate) ? expr_variable(g, VAR_DX)
           : is_step_of(name, time)     ? expr_variable(g, VAR_DT)
                                        : EXPR_ZERO;
}

static bool resolve_name(void *context, const syntax_node *name, expr *value, bg_error *error) {
    const use *in = context;
    expansion *whole = in->whole;
    if (!in->definition)
        whole->column = name->column;
    int arguments =
        in->definition && in->arguments ? definition_head(in->definition)->arguments : 0;
    for (int i = 0; i < arguments && !has_index(name); i++) {
        *value = in->arguments[i];
        if (strcmp(name->name, in->definition->head.nodes[i].name) == 0)
            return true;
    }
    int index = find_definition(in, name);
    if (index >= 0)
        return use_definition(in, index, name, NULL, value, error);
    if (strcmp(name->name, whole->unknown) == 0)
        return read_unknown(in, name, value, error);
    if ((*value = read_grid_name(in, name, whole->coordinate, whole->time)) != EXPR_ZERO)
        return true;
    const parameter *p = find_parameter(whole, name->name);
    if (p && !is_step_of(name, "x") && !is_step_of(name, "t"))
        return use_parameter(in, p, name, NULL, value, error);
    if (strcmp(name->name, "u") == 0)
        return read_unknown(in, name, value, error);
    if (!name->name[1] && strchr("hk", name->name[0]) && !has_index(name))
        *value = expr_variable(whole->g, name->name[0] == 'h' ? VAR_DX : VAR_DT);
    else if (!name->name[1] && strchr("ji", name->name[0]) && !has_index(name))
        *value = node_number(whole, in->at);
    else
        *value = read_grid_name(in, name, "x", "t");
    return *value != EXPR_ZERO || refuse_name(in, name, error);
}

static bool apply(void *context, const syntax_node *call, const expr arguments[], expr *value,
                  bg_error *error) {
    const use *in = context;
    if (!in->definition)
        in->whole->column = call->column;
    if (call->op != OP_VARIABLE)
        return SYNTAX_ERROR(error, call->column,
                            "%s cannot be used in a scheme; write it in values on the grid",
                            call->name);
    int index = find_definition(in, call);
    const parameter *p = find_parameter(in->whole, call->name);
    if (index >= 0)
        return use_definition(in, index, call, arguments, value, error);
    if (strcmp(call->name, "F") == 0 && (!p || call->arguments > 1))
        return use_right_side(in, call, arguments, value, error);
    return p ? use_parameter(in, p, call, arguments, value, error) : refuse_name(in, call, error);
}

static bool expand_text(use *in, const syntax *tree, expr sides[2], bg_error *error) {
    return (count_visits(in->whole, tree->count, error) &&
            expr_bind(in->whole->g, tree, &(expr_scope){resolve_name, apply, in}, sides, error)) ||
           formula_blame(in->definition, error);
}

/* Refuses to define a value on the grid, or a step, since the formula would then not mean what it
 * appears to. */
static bool check_heads(const expansion *whole, bg_error *error) {
    for (size_t i = 0; i < whole->source->count; i++) {
        const syntax_node *head = definition_head(&whole->source->where[i]);
        bool on_grid = is_whole_number(head->index.level) && is_whole_number(head->index.node);
        if ((on_grid && strcmp(head->name, whole->unknown) == 0) || is_step_of(head, "x") ||
            is_step_of(head, "t")) {
            error_set(error, "invalid-value", "",
                      "'%.60s' already has a meaning on the grid; choose another name",
                      whole->source->where[i].key);
            return formula_blame(&whole->source->where[i], error);
        }
    }
    return true;
}

/* A definition that nothing uses does no harm, but its names must still be defined. */
static bool check_unused(use *top, bg_error *error) {
    expansion *whole = top->whole;
    expr arguments[MOST_ARGUMENTS], value;
    for (int i = 0; i < MOST_ARGUMENTS; i++)
        arguments[i] = expr_variable(whole->g, slot_variable(i));
    whole->ignores_stencil = true;
    for (size_t i = 0; i < whole->source->count; i++) {
        const syntax_node *head = definition_head(&whole->source->where[i]);
        if (!whole->was_used[i] &&
            !use_definition(top, (int)i, head, head->arguments ? arguments : NULL, &value, error))
            return false;
    }
    return true;
}

bool formula_expand(const bg_problem *problem, const formula_syntax *source,
                    const parameter_binder *binder, expr_graph *g, expr *residual,
                    bg_error *error) {
    bool is_typed = problem->scheme->is_typed;
    expansion whole = {.problem = problem,
                       .source = source,
                       .binder = binder,
                       .g = g,
                       .unknown = is_typed ? problem->names.unknowns[0] : "u",
                       .coordinate = is_typed ? problem->names.coordinate : "x",
                       .time = is_typed ? problem->names.time : "t",
                       .column = 1};
    use top = {.whole = &whole};
    expr sides[2] = {EXPR_NAN};
    bool ok = check_heads(&whole, error) && expand_text(&top, &source->formula, sides, error) &&
              check_unused(&top, error);
    if (ok)
        *residual = expr_sub(g, sides[0], sides[1]);
    arena_free(&whole.scratch);
    return ok;
}
