/* Makes the state of a system consistent, at the start or after a jump in the data: it solves the
 * constraints and meets the boundary conditions, and leaves whatever has a rate as it is. */
#pragma once

#include "solvers/adaptive/space/error_weights.h"
#include "solvers/adaptive/space/system.h"

/* Sets a first guess for the components that have no data. */
void consistency_guess(mesh *m);

/* Changes m->u, at the first time of the plan of the step that is to follow. False if it finds no
 * such state. Uses the work arrays, and adds its iterations to `iterations`. */
bool consistency_restore(mesh *m, error_weights *weights, const step_plan *next, int *iterations);
