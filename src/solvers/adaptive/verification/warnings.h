/* What is said of an adaptive solve that may not have kept its promise, with the cause and a
 * remedy. */
#pragma once

#include "solvers/adaptive/time/trajectory.h"
#include "solvers/run.h"

/* Once the run's frames are recorded. `measured` is their largest distance from an exact solution,
 * or 0. Raises the estimates to whatever the checks of verify.h show. */
void adaptive_warn(run *r, trajectory *path, double measured);
