/* A difference scheme as text. A typed scheme has this from its spec, and a built-in one publishes
 * it. docs/typed-schemes.md gives the language. */
#pragma once

#include "problem/scheme.h"

typedef struct definition_text {
    const char *name, *text;
} definition_text;

/* A scheme has a list of these, which ends with a NULL `text`. The first is its usual formula, and
 * any others replace it for one equation or for one value of an option. */
struct scheme_formula {
    const char *text;
    const definition_text *where; /* ends with a NULL name */
    const char *bounds[2];        /* constant expressions; NULL if it claims none */
    const char *equation;
    const char *option, *option_value;
};

typedef struct definition_syntax {
    const char *key; /* as it was typed */
    syntax head, body;
} definition_syntax;

typedef struct formula_syntax {
    syntax formula;
    definition_syntax *where; /* sorted by the canonical text of their heads */
    size_t count;
} formula_syntax;

enum { MOST_DEFINITIONS = 64 };

/* The formula of the problem's scheme, for its equation and options; NULL if it has none. */
const scheme_formula *problem_formula(const bg_problem *problem);

/* Parses a formula and its definitions, into `memory`. */
bool formula_parse(const bg_problem *problem, const scheme_formula *source, arena *memory,
                   formula_syntax *out, bg_error *error);

/* The name that a definition defines, with its indices or arguments. */
static inline const syntax_node *definition_head(const definition_syntax *definition) {
    return &definition->head.nodes[definition->head.left];
}

/* Points an error that has no pointer at a definition, or at the formula if that is NULL. Returns
 * false. */
bool formula_blame(const definition_syntax *definition, bg_error *error);
