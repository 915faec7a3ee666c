/* Changes the mesh, and interpolates the states that outlive the change onto the new elements. */
#pragma once

#include "solvers/adaptive/space/mesh.h"

/* Changes to `count` new elements, and interpolates u, z and the disturbance onto them. `edges`
 * may be m->planned. False when memory runs out. */
bool mesh_change(mesh *m, const edge *edges, size_t count);

/* Raises the degree to suit tails that are `excess` times too large, and interpolates as
 * mesh_change does. False when memory runs out. */
bool mesh_raise_degree(mesh *m, double excess);
