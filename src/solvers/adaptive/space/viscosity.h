/* How much viscosity is added at each moment of a solve. See regularise.h for how it enters. */
#pragma once

#include "solvers/adaptive/space/error_weights.h"
#include "solvers/adaptive/space/system.h"

/* The viscosity is a share of about the greatest diffusivity. Without diffusion, the greatest speed
 * times the length stands in for that. */
typedef struct viscosity {
    bool is_added;
    double share;
    double diffusion;
    double of_data; /* what the data say of that; 0 if they are all on one value */
} viscosity;

viscosity viscosity_start(const model *of, const coefficient_bounds *data, double share);

/* After each step. */
void viscosity_follow(viscosity *v, const model *of, const control *c);

/* Sets the plan's viscosities, at its times. */
void viscosity_plan(const viscosity *v, const control *c, step_plan *plan);
