/* The error-controlled solver. docs/adaptive.md describes the method and its promise. */
#pragma once

#include "solvers/adaptive/time/trajectory.h"
#include "solvers/run.h"

/* The tolerance of the reference solution that `exact: "numerical"` asks for. */
#define REFERENCE_TOLERANCE 1e-10

/* Solves at tighter and tighter accuracies, until two solves agree within the tolerance or
 * another would cost too much, and gives the best. Free it even if the run's memory failed. */
void adaptive_solve(run *r, double tolerance, trajectory *best);

/* The adaptive scheme: solves to the problem's tolerance, and fills the run's result. */
void adaptive_run(run *r);

/* Finds when stop_when first holds, to the problem's tolerance. It records no frames. */
stop_time adaptive_find_stop(run *r);
