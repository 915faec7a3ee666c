/* What is changed before a step that failed is taken again. */
#pragma once

#include "solvers/adaptive/time/integrator.h"

/* Shortens the step or refines the mesh, after a step of length dt failed. If `time_error_ok`, it
 * failed for its `tails`. False if the solve cannot go on. */
bool retry_prepare(integrator *in, double dt, step_outcome outcome, bool time_error_ok,
                   double tails);
