/* The syntax tree of an expression or equation as it was typed, with names unresolved and
 * nothing simplified. parse.c builds it, and print.c turns it back into text. */
#pragma once

#include "base/arena.h"
#include "expr/lexer.h"

enum { MOST_ARGUMENTS = 5 };

typedef struct syntax_node {
    expr_op op; /* OP_VARIABLE for any name */
    int column;
    int operands[MOST_ARGUMENTS];
    bool continues_chain; /* it is the second comparison of a < b < c, or a later one */
    double number;
    char name[EXPR_NAME_SIZE]; /* of a variable or a function */
    /* In a scheme's formula a name may have indices, or be called with this many operands. */
    grid_index index;
    int arguments;
} syntax_node;

typedef struct syntax {
    syntax_node *nodes; /* operands come before their users */
    int count;
    int left, right; /* the two sides; `right` is -1 without an equals sign */
    /* Every spelling of one tree has the same canonical text, which parses to that tree again. */
    const char *canonical;
} syntax;

typedef struct syntax_limits {
    size_t length; /* in characters, spaces aside */
    int depth;     /* of brackets, signs and powers */
} syntax_limits;

/* Parses `source`, allocating the tree in `memory`. An error's message gives the column; its
 * JSON Pointer is left empty for the caller to set. */
bool syntax_parse(const char *source, syntax_limits limits, arena *memory, syntax *tree,
                  bg_error *error);

/* The same, but without the canonical text. */
bool syntax_parse_bare(const char *source, syntax_limits limits, arena *memory, syntax *tree,
                       bg_error *error);

/* As syntax_parse, in the notation of a scheme's formula. */
bool syntax_parse_formula(const char *source, syntax_limits limits, const grid_notation *grid,
                          arena *memory, syntax *tree, bg_error *error);

/* The operation that users call by this name, or OP_COUNT. */
expr_op syntax_function(const char *name);
/* Whether a name can only mean a function, or pi. Others, such as `at`, mean a function only
 * before a bracket, and so are free for parameters. */
bool syntax_reserves(const char *name);
/* The variable of a derivative's name: "r" for d_dr. NULL for any other name. */
const char *syntax_derivative_variable(const char *name);

/* Operator precedence, from loosest to tightest, shared by the parser and the printer. */
enum { LEVEL_COMPARISON, LEVEL_SUM, LEVEL_PRODUCT, LEVEL_SIGN, LEVEL_POWER, LEVEL_ATOM };
int syntax_level(expr_op op);

/* A name's indices as canonical text, such as "[n+1,j-1/2]"; empty if it has none. */
typedef struct index_text {
    char text[80];
} index_text;
index_text syntax_print_index(grid_index index);

/* The canonical text, or NULL when memory runs out. */
const char *syntax_print(const syntax *tree, arena *memory);
