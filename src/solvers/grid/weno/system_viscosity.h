/* The second derivatives of a system, by the central differences of sixth order in stencils.h. */
#pragma once

#include "solvers/grid/weno/fields.h"
#include "solvers/grid/weno/system_model.h"

typedef struct system_viscosity {
    const march *m;
    const system_model *model;
    field_program flux; /* its values are at the faces: face j lies between nodes j and j + 1 */
    field_program bound;
    double *y_x, *y_xx; /* at the nodes, for the sources */
    double *midpoints;
} system_viscosity;

/* Marks the march's arena failed when memory runs out. */
system_viscosity system_viscosity_new(march *m, const system_model *model);

/* Sets the derivatives, and the viscous flux in the cells and at the ghosts. Returns the largest
 * diffusivity. Overwrites the ghosts of `y`. */
double system_viscosity_find(const system_viscosity *v, double *y, double t);
