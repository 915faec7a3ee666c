/* The stages of problem_resolve, in order. Each fills its part of the problem or refuses. */
#pragma once

#include "problem/problem.h"

typedef struct resolver {
    const bg_spec *spec;
    const struct scheme *const *schemes;
    bg_problem *problem;
    bg_error *error;
    arena scratch;
    struct parameter_state *states; /* one for each of the problem's parameters */
} resolver;

bool resolve_equation_name(resolver *r);
bool resolve_parameters(resolver *r);
bool resolve_equation(resolver *r);
bool resolve_exact(resolver *r);
bool resolve_initial(resolver *r);
bool resolve_boundary(resolver *r);
bool refuse_unused_parameters(resolver *r);
bool resolve_scheme(resolver *r);
bool resolve_grid(resolver *r);
bool resolve_output(resolver *r);

typedef struct field_expression {
    expr sides[2]; /* d_dx kept */
    bool is_equation;
    const char *canonical;
} field_expression;

/* Parses the expression of the field whose JSON pointer is `pointer`. It may use the parameters,
 * and the variables in the USES_ mask `variables`. Only the equation, which is the one field
 * that allows u_t, may take d_dx of a jump. */
bool read_expression(resolver *r, const char *source, const char *pointer, unsigned variables,
                     field_expression *out);

/* Requires a whole number from `least` to `most`. A greater one is refused as exceeding a limit. */
bool read_count(resolver *r, double value, const char *pointer, double least, double most,
                double *count);

/* Requires finite, increasing values. If `range` is not NULL they must lie in it, to within 1e-9
 * of its length. */
bool check_rising(resolver *r, number_list list, const char *pointer, const double range[2]);
