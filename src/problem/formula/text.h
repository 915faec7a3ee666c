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
