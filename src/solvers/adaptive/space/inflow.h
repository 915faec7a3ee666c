/* The direction of the characteristics in an equation without diffusion. It decides whether a
 * boundary condition is imposed, and whether a jump opens into a fan. */
#pragma once

#include "solvers/adaptive/space/mesh.h"
#include "solvers/adaptive/space/step_plan.h"

/* Whether an end's given value enters the domain, where u is otherwise `inside`. It does if a
 * wave from `inside` to any value on the way to it would move inwards (Bardos, le Roux and
 * Nédélec, 1979). m->slope must be up to date. */
bool inflow_admits_value(const mesh *m, const step_plan *plan, size_t time_point, int side,
                         double inside);

/* Whether a jump at x, at the start of the step, spreads into a continuous fan. */
bool inflow_opens_fan(const mesh *m, const step_plan *plan, double x, double left, double right);

/* Whether the step just tried left an end free although its given value had begun to flow in.
 * Such a step must be rejected. */
bool inflow_was_missed(mesh *m, const step_plan *plan);
