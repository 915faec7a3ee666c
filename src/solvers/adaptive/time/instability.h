/* Tracks how a reaction, or a boundary condition, amplifies small disturbances. No estimate of a
 * step's local error shows that.
 *
 * The first two functions need the system to be factored for the step. */
#pragma once

#include "solvers/adaptive/space/error_weights.h"
#include "solvers/adaptive/space/system.h"

/* Whether the step is so long that it would damp a disturbance that should grow, and so hold u on
 * an unstable state. This rests on the maximum principle, and so is false for a system. */
bool instability_would_be_damped(mesh *m, const step_plan *plan);

/* Advances m->disturbance by the linearised equation over the step just accepted, with a source
 * proportional to |u|, and updates m->amplification. Local errors of e |u| have then grown to
 * about e times the disturbance. */
void instability_propagate(mesh *m, const step_plan *plan, const error_weights *weights);

/* The longest step in which a system's disturbance, growing as it last did, would not be damped,
 * and in which an oscillation that grows is followed to this accuracy however small it is. */
double instability_longest_step(const mesh *m, double accuracy);
/* Looks for such oscillations, if that is due. Call it at the start and after each step. Uses the
 * work arrays. */
void instability_survey(mesh *m, double t);
/* Starts that rate from the fastest local one. The system must have been linearised. */
void instability_restart(mesh *m);
