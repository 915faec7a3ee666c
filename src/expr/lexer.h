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

typedef struct token {
    token_kind kind;
    int column; /* in characters, from 1 */
    expr_op op;
    double number;
    char name[EXPR_NAME_SIZE];
} token;

typedef struct lexer {
    const char *at;
    int column;
} lexer;

bool lexer_next(lexer *source, token *next, bg_error *error);

/* If `typed` is exactly one name, writes its normalised spelling ("alpha" for the Greek letter)
 * and returns true. */
bool expr_plain_name(const char *typed, char name[EXPR_NAME_SIZE]);

#define SYNTAX_ERROR(error, column, format, ...)                                                   \
    REFUSE(error, "invalid-expression", "", "column %d: " format, column, ##__VA_ARGS__)
