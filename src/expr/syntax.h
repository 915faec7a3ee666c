/* The syntax tree of an expression or equation as it was typed, with names unresolved and
 * nothing simplified. parse.c builds it, and print.c turns it back into text. */
#pragma once

#include "base/arena.h"
#include "expr/lexer.h"

typedef struct syntax_node {
    expr_op op; /* OP_VARIABLE for any name */
    int column;
    int operands[3];
    bool continues_chain; /* it is the second comparison of a < b < c, or a later one */
    double number;
    char name[EXPR_NAME_SIZE]; /* of a variable or a function */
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

/* The canonical text, or NULL when memory runs out. */
const char *syntax_print(const syntax *tree, arena *memory);
