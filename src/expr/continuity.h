/* Whether an expression jumps. One that has a comparison or a sign in it may still be continuous,
 * as if(u < 1, 1, u) and sign(u)*abs(u) are, and only its values can tell. */
#pragma once

#include "expr/graph.h"

/* Whether `root` may jump as the variables of the mask change. In doubt it gives true. */
bool expr_may_jump(expr_graph *g, expr root, unsigned variables);

/* Whether a d_dx under `root` is taken of something that may jump as those variables change. */
bool expr_differentiates_jump(expr_graph *g, expr root, unsigned variables);
