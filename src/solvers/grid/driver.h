/* The one time loop that advances every fixed-grid scheme. */
#pragma once

#include "solvers/run.h"

/* Solves the run's problem with its scheme, and records a frame at each output time. */
void march_run(run *r);

/* Marches until stop_when holds, which it tests after every step, and records no frames. */
stop_time march_find_stop(run *r);
