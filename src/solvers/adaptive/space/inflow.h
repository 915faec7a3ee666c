/* Which way information travels in an equation without diffusion. That decides whether a condition
 * at an end has any say, and what becomes of a jump. */
#pragma once

#include "solvers/adaptive/space/system.h"

/* Whether an end's given value enters the domain, where u is otherwise `inside`. It does if a wave
 * from `inside` to any value on the way to it would move inwards (Bardos, le Roux and Nédélec,
 * 1979). Uses the mesh's slopes. */
bool inflow_admits_value(const mesh *m, const step_plan *plan, size_t moment, int side,
                         double inside);

/* Whether a jump at x, at the start of the step, spreads into a continuous fan. */
bool inflow_opens_fan(const mesh *m, const step_plan *plan, double x, double left, double right);

/* Whether the step just tried has left an end free for too long, when its value had begun to flow
 * in. */
bool inflow_was_missed(mesh *m, const step_plan *plan);
