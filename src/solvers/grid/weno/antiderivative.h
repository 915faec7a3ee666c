/* The integral of an expression over u, as another expression: a quadrature rule, written out. */
#pragma once

#include "checks/probe.h"

/* Sets `integral` to an expression whose derivative in u is `integrand` over the range of the
 * data. The integrand may have a root singularity or a sharp peak at `origin`. Returns false if
 * no rule is accurate enough. */
bool antiderivative(const prober *p, expr integrand, double origin, expr *integral);

/* Tests that at a sample of points in the range of the data. */
bool is_antiderivative(const prober *p, expr integral, expr integrand);
