/* Chooses how much artificial viscosity is added as a solve goes on. equation/regularise.h says
 * how it enters the equation. */
#pragma once

#include "solvers/adaptive/space/error_weights.h"
#include "solvers/adaptive/space/system.h"

/* The viscosity is `share` times `diffusion`, which tracks the greatest diffusivity. Without
 * diffusion, it tracks the greatest speed times the length of the domain. */
typedef struct viscosity {
    bool is_added;
    double share;
    double diffusion;
    double of_data; /* `diffusion` as estimated from the data, or 0 if they are constant. */
} viscosity;

viscosity viscosity_start(const model *of, const coefficient_bounds *data, double share);

/* Updates `diffusion` from the solution. Call it after each accepted step. */
void viscosity_update(viscosity *v, const model *of, const error_weights *weights);

/* Sets the viscosity and the rounding of each field of a system, as these shares of its greatest
 * diffusivity and of its size. */
void viscosity_set_for_system(mesh *m, const error_weights *weights, double share, double rounding);

/* Sets the plan's viscosities, at its times. */
void viscosity_plan(const viscosity *v, const error_weights *weights, step_plan *plan);
