/* The one time loop that advances every fixed-grid scheme. */
#pragma once

#include "solvers/run.h"

/* Solves the run's problem with its scheme, and records a frame at each output time. */
void march_run(run *r);
