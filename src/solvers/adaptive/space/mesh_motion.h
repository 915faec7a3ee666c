/* Moves the mesh with the solution's fronts.
 *
 * On a fixed mesh, a front of width w needs a step for every w that it travels. On a mesh that
 * moves with it, it hardly changes. Any motion gives the same solution, so a poor choice here
 * costs only time. */
#pragma once

#include "solvers/adaptive/space/error_weights.h"
#include "solvers/adaptive/space/system.h"

/* Sets the edges' velocities from the last step, and corrects m->z as if the mesh had moved so
 * during that step. Returns the longest step that does not distort the elements too much. A
 * front is followed only if it travels its own width within the time `span`. */
double mesh_motion_update(mesh *m, const step_plan *last, const error_weights *weights,
                          double span);

/* Stops following any fronts. */
void mesh_motion_reset(mesh *m);
