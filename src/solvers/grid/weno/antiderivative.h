/* The integral of an expression over u, as another expression: a quadrature rule, written out. */
#pragma once

#include "checks/probe.h"

/* Sets `integral` to one whose derivative in u is `integrand` over the range of the data. It copes
 * with a root or a sharp peak at `origin`. False if no rule is accurate enough. */
bool antiderivative(const prober *p, expr integrand, double origin, expr *integral);
