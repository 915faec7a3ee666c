/* Splits the text of an expression into tokens. Spellings from Python, MATLAB and typeset text,
 * such as **, .* and Greek letters, are normalised here, so the parser sees only one of each. */
#pragma once

#include "base/error.h"
#include "expr/op.h"

enum { EXPR_NAME_SIZE = 48 };

typedef enum token_kind {
    TOKEN_END,
    TOKEN_NUMBER,
    TOKEN_NAME,
    TOKEN_OPERATOR,
    TOKEN_OPEN,
    TOKEN_CLOSE,
    TOKEN_COMMA,
    TOKEN_EQUALS
} token_kind;

/* The indices after a name in a scheme's formula: u[n+1,j-1] has level 1 and node -1. */
typedef struct grid_index {
    bool has_level, has_node;
    double level, node;
} grid_index;

/* Turns on the notation of a scheme's formula. A name may then have indices, as in u[n,j+1] or
 * u_{j+1}^n, or arguments of its own, and all kinds of bracket group. */
typedef struct grid_notation {
    /* Whether a name such as c_i is known as it stands, and so is not c with an index. */
    bool (*is_known)(const void *context, const char *name);
    const void *context;
} grid_notation;

typedef struct token {
    token_kind kind;
    int column; /* in characters, from 1 */
    expr_op op;
    double number;
    char name[EXPR_NAME_SIZE];
    grid_index index;
} token;

typedef struct lexer {
    const char *at;
    int column;
    const grid_notation *grid; /* NULL outside a scheme's formula */
} lexer;

bool lexer_next(lexer *source, token *next, bg_error *error);

/* If `typed` is exactly one name, writes its normalised spelling ("alpha" for the Greek letter)
 * and returns true. */
bool expr_plain_name(const char *typed, char name[EXPR_NAME_SIZE]);

#define SYNTAX_ERROR(error, column, format, ...)                                                   \
    REFUSE(error, "invalid-expression", "", "column %d: " format, column, ##__VA_ARGS__)
