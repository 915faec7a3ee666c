/* Reads the expressions of a spec, and gives each name in them its meaning: a variable, a parameter
 * or an operator such as d_dt. What comes out is in the solver's time. */
#pragma once

#include "problem/resolve/resolver.h"

typedef struct field_expression {
    expr sides[2]; /* d_dx kept */
    bool is_equation;
    const char *canonical;
} field_expression;

/* Parses the expression of the field whose JSON pointer is `pointer`. It may use the variables in
 * the USES_ mask `variables`, and the parameters that use no others. */
bool read_expression(resolver *r, const char *source, const char *pointer, unsigned variables,
                     field_expression *out);

/* The same for a field that is one value, which is then sides[0], expanded. */
bool read_value(resolver *r, const char *source, const char *pointer, unsigned variables,
                field_expression *out);

/* Binds the parameters of a named equation, including any that only its wave uses. */
bool bind_own_parameters(resolver *r);
