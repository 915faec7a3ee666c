/* What a reaction, or an end, does to small disturbances, which no estimate of a step's error
 * shows.
 *
 * Both functions use the factors that the step has made. */
#pragma once

#include "solvers/adaptive/space/system.h"

/* Whether the step is so long that it would damp a disturbance that should grow, and so hold u on
 * an unstable state. */
bool instability_is_outrun(mesh *m, const step_plan *plan);

/* Takes m->disturbance through the step just accepted, feeding it in proportion to |u|, and updates
 * m->amplification. An error of e |u| in each step has become about e times the disturbance. */
void instability_follow(mesh *m, const step_plan *plan, double size);
