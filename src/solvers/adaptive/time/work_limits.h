/* Decides when a solve has cost too much to go on. Work is in nodes times Newton iterations. */
#pragma once

#include "solvers/adaptive/time/integrator.h"

/* Whether the solve must stall. Call it before each step. */
bool work_is_exhausted(integrator *in);
