/* Errors are allowed in proportion to the size of u. While u is still 0, or is about to be driven
 * far beyond what it has been, that must be guessed. A guess that is too small costs some early
 * steps, and one that is too large another solve, so these give a small share of what they expect.
 */
#pragma once

#include "solvers/adaptive/space/system.h"

/* From the source, where the data are all 0. */
double size_from_source(mesh *m, const coefficient_bounds *data);

/* From the fluxes that the ends are given during a step, which will make a layer of this thickness.
 * A flux that is switched on changes u as the root of time, and no step is short enough to follow
 * that relative to a u of 0. */
double size_from_fluxes(const mesh *m, const step_plan *plan, double thickness);
