/* Moving the mesh with the solution's fronts.
 *
 * On a still mesh a front of width w needs a step for every w that it travels. On a mesh that
 * moves with it, it hardly changes. Any motion gives the same solution, so a poor choice here
 * costs only time. */
#pragma once

#include "solvers/adaptive/space/system.h"

/* Sets the edges' velocities from the last step, and restates that step's
 * increments as if the mesh had moved so. Gives the longest step that keeps the elements apart. A
 * front is followed only if it travels its own width within `span`. */
double fronts_follow(mesh *m, const step_plan *last, double span);

void fronts_stop(mesh *m);
