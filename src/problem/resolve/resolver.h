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

/* Reads the text of the field at `pointer`, which may use the parameters and the variables of
 * the mask. Only the equation, which alone has u_t, may take d_dx of a jump. */
bool read_expression(resolver *r, const char *source, const char *pointer, unsigned variables,
                     field_expression *out);

/* A whole number from `least` to `most`; a greater one is past a limit. */
bool read_count(resolver *r, double value, const char *pointer, double least, double most,
                double *count);

/* Finite, rising, and (within 1e-9 of the span) inside `range` if that is given. */
bool check_rising(resolver *r, number_list list, const char *pointer, const double range[2]);
