/* Issues the warnings of an adaptive run that may have missed its tolerance. Each names the
 * likely cause and a remedy. */
#pragma once

#include "solvers/adaptive/time/trajectory.h"
#include "solvers/run.h"

/* Call it once the run's frames are recorded. `measured` has each unknown's largest distance from
 * an exact solution, or 0. Raises the estimates to any error that this or the checks of verify.h
 * show. */
void adaptive_warn(run *r, trajectory *path, const double *measured);
