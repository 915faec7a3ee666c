/* The operators on functions: the derivatives, `at` and `integral`. */
#pragma once

#include "problem/resolve/resolver.h"

/* Sets `value`, in the user's time, or refuses with the column but no pointer. `at` and `integral`
 * add to the resolver's functionals. */
bool apply_operator(resolver *r, const syntax_node *call, const expr operands[3], expr *value);

/* The variable that stands for a functional; EXPR_NAN if there is no room for another. */
expr functional_variable(resolver *r, functional wanted);

/* Gives the problem the functionals that the latest field has brought, in the solver's time. */
bool adopt_functionals(resolver *r, const char *pointer);

/* Only an equation may take d_dx of something that jumps. */
bool refuse_derivative_of_jump(resolver *r, expr e, const char *pointer);
