/* Rewrites an expression so that it takes fewer operations on arrays. */
#pragma once

#include "expr/graph.h"

/* A scale is a factor that depends on no variable outside the mask `uniform`. This multiplies the
 * signs, scales and reciprocals of scales in each product into one, so u/dt/2 becomes
 * (1/dt/2)*u. That rounds differently. Sums keep their terms and their order, so the difference of
 * two close values stays exact. Left as they are, too, are parts that use no variable in the mask
 * `values`, and the operands of whatever jumps, such as a comparison. */
expr expr_gather_scales(expr_graph *g, expr root, unsigned uniform, unsigned values);
