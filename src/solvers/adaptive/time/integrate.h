/* Runs one solve from t = 0 to t_end, at one local accuracy. It takes Radau steps, adapts the
 * mesh between them, stops at each breakpoint, and records the frames. A step is accepted only
 * if both its time error and the elements' tails are within the error weights. */
#pragma once

#include "solvers/adaptive/equation/model.h"
#include "solvers/adaptive/time/solve_settings.h"
#include "solvers/adaptive/time/trajectory.h"

/* False, with the run's arena failed, when memory runs out. Free the trajectory either way. */
bool integrate(run *r, const model *m, solve_settings settings, trajectory *out);
