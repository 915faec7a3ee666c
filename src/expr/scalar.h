/* Evaluates one operation on scalars, for constant folding. The result has the same bits as a
 * compiled program would give. */
#pragma once

#include "expr/op.h"

/* Operands beyond the arity of `op` are ignored. */
double expr_apply(expr_op op, double a, double b, double c);
