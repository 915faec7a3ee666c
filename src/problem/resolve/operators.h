/* The operators on functions: the derivatives, `at` and `integral`. */
#pragma once

#include "problem/resolve/resolver.h"

/* Sets `value`, in the user's time, or refuses with the column but no pointer. `at` and `integral`
 * add to the resolver's functionals. */
bool apply_operator(resolver *r, const syntax_node *call, const expr operands[3], expr *value);
