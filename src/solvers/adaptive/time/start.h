/* Starts a solve at t = 0, and starts it again after each jump in the data. Those that return a
 * bool give false if the solve cannot go on, unless they say otherwise. */
#pragma once

#include "solvers/adaptive/time/integrator.h"

/* Builds the first mesh, and leaves on it the state that the first frame shows. Call start_finish
 * once that frame is recorded. */
bool start_solve(integrator *in, const model *of);
bool start_finish(integrator *in);

/* Forgets the last step, after the data jump at `jump_time`. `upcoming` is an index into the
 * model's times. */
bool start_again(integrator *in, size_t upcoming, double jump_time);

/* Before the first step from a start, makes the state meet the boundary conditions and any
 * constraints. Gives false if it cannot for this step, and sets the solve's failure if it cannot
 * for any. If the step is rejected, the second function undoes that, so that a finer mesh starts
 * from the state as it was. */
bool start_meet_conditions(integrator *in, const step_plan *plan, int *iterations);
void start_undo_conditions(integrator *in);
