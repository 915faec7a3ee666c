/* A recursive-descent parser for this grammar:
 *
 * equation   = comparison ["=" comparison]
 * comparison = sum [("==" | "!=") sum | {("<" | "<=") sum} | {(">" | ">=") sum}]
 * sum        = product {("+" | "-") product}
 * product    = signed {("*" | "/") signed}
 * signed     = ("+" | "-") signed | atom ["^" signed]
 * atom       = number | name | name "(" comparison {"," comparison} ")" | "(" comparison ")"
 *
 * In a scheme's formula a name may also have indices, which the lexer reads with it. */
#include "base/names.h"
#include "expr/syntax.h"

#include <string.h>

typedef struct parser {
    lexer source;
    token next;
    int next_level; /* of an operator; otherwise -1 */
    syntax *tree;
    int depth, most_depth;
    bg_error *error;
} parser;

static bool parse_level(parser *p, int level, int *node);

static bool advance(parser *p) {
    bool ok = lexer_next(&p->source, &p->next, p->error);
    p->next_level = p->next.kind == TOKEN_OPERATOR ? syntax_level(p->next.op) : -1;
    return ok;
}

static bool at_operator(const parser *p, int level) {
    return p->next_level == level;
}

static int add(parser *p, syntax_node node) {
    p->tree->nodes[p->tree->count] = node;
    return p->tree->count++;
}

/* Explains a token that follows a complete operand where it cannot. */
static bool refuse_follower(parser *p) {
    int column = p->next.column;
    switch (p->next.kind) {
    case TOKEN_END:
        return SYNTAX_ERROR(p->error, column, "a bracket is still open; add ')'");
    case TOKEN_CLOSE:
        return SYNTAX_ERROR(p->error, column, "this ')' closes nothing; remove it or add a '('");
    case TOKEN_COMMA:
        return SYNTAX_ERROR(p->error, column,
                            "a comma only separates a function's arguments; write decimals with a "
                            "point, as in 0.5");
    case TOKEN_EQUALS:
        return SYNTAX_ERROR(
            p->error, column,
            "'=' may stand once, between the sides of an equation; compare with '=='");
    default:
        if (strcmp(p->next.name, "and") == 0 || strcmp(p->next.name, "or") == 0)
            return SYNTAX_ERROR(p->error, column,
                                "write (p)*(q) for 'p and q', and max(p, q) for 'p or q'");
        return SYNTAX_ERROR(p->error, column,
                            "an operator is missing; write products with '*', as in 2*x");
    }
}

static bool close_bracket(parser *p) {
    return p->next.kind == TOKEN_CLOSE ? advance(p) : refuse_follower(p);
}

/* What to write for functions that other programs have. */
static const struct {
    const char *names[7], *remedy;
} foreign_functions[] = {
    {{"laplace", "laplacian", "lap", "del2", "nabla"},
     "write u_xx, or d_dr(r*u_r)/r in a cylinder and d_dr(r^2*u_r)/r^2 in a sphere"},
    {{"grad", "gradient", "div", "divergence"},
     "write u_x for a gradient and d_dx(...) for a divergence, as in d_dx(k*u_x)"},
    {{"diff", "derivative", "ddx", "ddt", "dx", "dt"},
     "write derivatives as u_t, u_x and u_xx, or as d_dt(...) and d_dx(...)"},
    {{"DiracDelta", "dirac", "kroneckerdelta"},
     "for a point source of strength Q at x = a, add d_dx(Q*(x > a)), or put it inside the flux as "
     "in d_dx(k*u_x + Q*(x > a)); for an impulse, use a narrow box such as (abs(x - a) < w)/(2*w)"},
    {{"heaviside", "HeavisideTheta", "UnitStep", "step", "boole"},
     "a comparison is 1 or 0, so write (x > a)"},
    {{"piecewise", "ifelse", "iif", "which"}, "write if(condition, a, b), nested if need be"},
    {{"pow", "power"}, "write a^b"},
    {{"int", "integrate", "NIntegrate", "trapz", "quad", "mean"},
     "write integral(...), which is over the whole domain; for a part, multiply by (a < x < b)"},
    {{"interp", "interp1", "interpolation", "lookup"},
     "make it a parameter that is a table, such as {\"t\": [0, 60], \"values\": [20, 25]}"},
};

static bool refuse_call(parser *p, const token *name) {
    for (size_t i = 0; i < COUNT_OF(foreign_functions); i++)
        for (const char *const *known = foreign_functions[i].names; *known; known++)
            if (names_match(name->name, *known))
                return SYNTAX_ERROR(p->error, name->column, "'%s' is not a function here; %s",
                                    name->name, foreign_functions[i].remedy);
    name_hint hint = {.typed = name->name};
    for (expr_op op = OP_FIRST_FUNCTION; op <= OP_LAST_FUNCTION; op++)
        name_hint_offer(&hint, expr_ops[op].name);
    name_hint_offer(&hint, "d_dt");
    return SYNTAX_ERROR(
        p->error, name->column,
        "'%s' is not a function (a product needs its *, and an unknown, a parameter "
        "or a table takes no arguments); %s",
        name->name, name_hint_sentence(&hint));
}

static const char *remedy_for_arguments(expr_op op, int count) {
    if (op == OP_AT)
        return "; write at(expression, place)";
    if (op == OP_INTEGRAL)
        return "; it is over the whole domain, so for a part multiply by (a < x < b)";
    return count > expr_ops[op].arity ? "; write decimals with a point, as in 0.5" : "";
}

static bool parse_call(parser *p, const token *name, expr_op op, int *node) {
    syntax_node call = {.op = op, .column = name->column};
    memcpy(call.name, name->name, sizeof call.name);
    int arity = op == OP_VARIABLE ? MOST_ARGUMENTS : expr_ops[op].arity, count = 0;
    do {
        int operand;
        if (!advance(p) || !parse_level(p, LEVEL_COMPARISON, &operand))
            return false;
        /* Flux limiters are printed as min(a, b, c), which becomes min(min(a, b), c). */
        if (count == arity && p->source.grid && (op == OP_MIN || op == OP_MAX)) {
            call.operands[0] = add(p, call);
            count--;
        }
        if (count < arity)
            call.operands[count] = operand;
        count++;
    } while (p->next.kind == TOKEN_COMMA);
    if (!close_bracket(p))
        return false;
    if (op == OP_VARIABLE && count > arity)
        return SYNTAX_ERROR(p->error, name->column, "%s has %d arguments; give at most %d",
                            name->name, count, arity);
    if (op == OP_VARIABLE)
        call.arguments = count;
    else if (count != arity)
        return SYNTAX_ERROR(p->error, name->column, "%s takes %d argument%s, not %d%s", name->name,
                            arity, arity == 1 ? "" : "s", count, remedy_for_arguments(op, count));
    *node = add(p, call);
    return true;
}

static bool parse_atom(parser *p, int *node) {
    token first = p->next;
    if (first.kind == TOKEN_OPEN)
        return advance(p) && parse_level(p, LEVEL_COMPARISON, node) && close_bracket(p);
    if (first.kind != TOKEN_NUMBER && first.kind != TOKEN_NAME)
        return SYNTAX_ERROR(p->error, first.column, "%s; put a number, a name or '(' here",
                            first.kind == TOKEN_END ? "the expression ends too soon"
                                                    : "a value is missing");
    if (!advance(p))
        return false;

    syntax_node leaf = {.op = OP_CONSTANT, .column = first.column, .number = first.number};
    if (first.kind == TOKEN_NAME) {
        expr_op op = syntax_function(first.name);
        bool is_indexed = first.index.has_level || first.index.has_node;
        if (p->next.kind == TOKEN_OPEN && is_indexed)
            return refuse_follower(p);
        if (p->next.kind == TOKEN_OPEN && op == OP_COUNT && p->source.grid)
            op = OP_VARIABLE;
        if (p->next.kind == TOKEN_OPEN)
            return op == OP_COUNT ? refuse_call(p, &first) : parse_call(p, &first, op, node);
        if (op != OP_COUNT && syntax_reserves(first.name))
            return SYNTAX_ERROR(p->error, first.column,
                                "%s is a function and needs brackets, as in %s(x)", first.name,
                                first.name);
        leaf.op = OP_VARIABLE;
        leaf.index = first.index;
        memcpy(leaf.name, first.name, sizeof leaf.name);
    }
    *node = add(p, leaf);
    return true;
}

static const char *place_for_parts(const grid_notation *grid) {
    return grid ? "in where" : "as parameters";
}

static bool parse_signed(parser *p, int *node) {
    token first = p->next;
    if (p->depth++ > p->most_depth)
        return REFUSE(p->error, "limit-exceeded", "",
                      "column %d: the expression nests more than %d levels deep; name its parts %s",
                      first.column, p->most_depth, place_for_parts(p->source.grid));
    if (at_operator(p, LEVEL_SUM)) {
        if (!advance(p) || !parse_signed(p, node))
            return false;
        if (first.op == OP_SUB)
            *node =
                add(p, (syntax_node){.op = OP_NEG, .column = first.column, .operands = {*node}});
    } else if (!parse_atom(p, node)) {
        return false;
    } else if (at_operator(p, LEVEL_POWER)) {
        syntax_node power = {.op = OP_POW, .column = p->next.column, .operands = {*node}};
        if (!advance(p) || !parse_signed(p, &power.operands[1]))
            return false;
        *node = add(p, power);
    }
    p->depth--;
    return true;
}

/* -1 for < and <=, 1 for > and >=, and 0 for any other operation. */
static int direction_of(expr_op op) {
    return (op == OP_GT || op == OP_GE) - (op == OP_LT || op == OP_LE);
}

static bool parse_level(parser *p, int level, int *node) {
    if (level == LEVEL_SIGN)
        return parse_signed(p, node);
    if (!parse_level(p, level + 1, node))
        return false;
    for (int count = 0; at_operator(p, level); count++) {
        syntax_node binary = {.op = p->next.op,
                              .column = p->next.column,
                              .operands = {*node},
                              .continues_chain = level == LEVEL_COMPARISON && count > 0};
        if (binary.continues_chain &&
            direction_of(binary.op) * direction_of(p->tree->nodes[*node].op) != 1)
            return SYNTAX_ERROR(p->error, binary.column,
                                "comparisons chain only in one direction, as in a < x <= b; "
                                "multiply any others, as in (a == b)*(b < c)");
        if (!advance(p) || !parse_level(p, level + 1, &binary.operands[1]))
            return false;
        *node = add(p, binary);
    }
    return true;
}

/* Counts the characters other than spaces, which bounds the number of nodes. */
static bool measure(const char *source, size_t limit, const grid_notation *grid, size_t *length,
                    bg_error *error) {
    *length = 0;
    for (; *source; source++)
        *length += *source != ' ' && ((unsigned char)*source & 0xC0) != 0x80;
    if (*length > limit)
        return REFUSE(error, "limit-exceeded", "",
                      "the expression has %zu characters, over the limit of %zu; name its parts %s",
                      *length, limit, place_for_parts(grid));
    return true;
}

static bool parse_tree(const char *source, syntax_limits limits, const grid_notation *grid,
                       arena *memory, syntax *tree, bg_error *error) {
    size_t length;
    if (!measure(source, limits.length, grid, &length, error))
        return false;
    *tree = (syntax){.nodes = arena_unset(memory, length, sizeof(syntax_node)), .right = -1};
    if (!tree->nodes)
        return OUT_OF_MEMORY(error);

    parser p = {
        .source = {source, 1, grid}, .tree = tree, .most_depth = limits.depth, .error = error};
    if (!advance(&p) || !parse_level(&p, LEVEL_COMPARISON, &tree->left))
        return false;
    if (p.next.kind == TOKEN_EQUALS &&
        !(advance(&p) && parse_level(&p, LEVEL_COMPARISON, &tree->right)))
        return false;
    return p.next.kind == TOKEN_END || refuse_follower(&p);
}

bool syntax_parse_bare(const char *source, syntax_limits limits, arena *memory, syntax *tree,
                       bg_error *error) {
    return parse_tree(source, limits, NULL, memory, tree, error);
}

bool syntax_parse(const char *source, syntax_limits limits, arena *memory, syntax *tree,
                  bg_error *error) {
    return syntax_parse_formula(source, limits, NULL, memory, tree, error);
}

bool syntax_parse_formula(const char *source, syntax_limits limits, const grid_notation *grid,
                          arena *memory, syntax *tree, bg_error *error) {
    if (!parse_tree(source, limits, grid, memory, tree, error))
        return false;
    tree->canonical = syntax_print(tree, memory);
    if (!tree->canonical)
        return OUT_OF_MEMORY(error);
    /* The canonical text has to be accepted too, and may be the longer. */
    return measure(tree->canonical, limits.length, grid, &(size_t){0}, error);
}
