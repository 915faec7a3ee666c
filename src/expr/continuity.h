/* Tests whether an expression is discontinuous. One that contains a comparison or a sign may
 * still be continuous, as if(u < 1, 1, u) and sign(u)*abs(u) are, so the test evaluates it. */
#pragma once

#include "expr/graph.h"

/* Whether `root` may jump as the variables in the mask change. Returns true when in doubt. */
bool expr_may_jump(expr_graph *g, expr root, unsigned variables);

/* Whether a d_dx under `root` is taken of something that may jump as those variables change. */
bool expr_differentiates_jump(expr_graph *g, expr root, unsigned variables);
