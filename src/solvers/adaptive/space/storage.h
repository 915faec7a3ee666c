/* Allocates the arrays of a mesh. */
#pragma once

#include "solvers/adaptive/space/mesh.h"

/* Both return false when memory runs out. The first is called once, and the second whenever the
 * degree or the capacity changes. It starts a new arena, and leaves the old one to the caller. */
bool storage_allocate_workspace(mesh *m);
bool storage_allocate(mesh *m, size_t capacity);

/* Sets the sizes and offsets that follow from the number of elements. */
void storage_set_count(mesh *m, size_t count);
