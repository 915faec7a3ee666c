/* Guesses the size of u, to which allowed errors are proportional, while u is still 0 or is
 * about to be driven far beyond its past values. A guess that is too small costs some early
 * steps, and one that is too large costs another solve. So both functions return a small share
 * of the size that they expect. */
#pragma once

#include "solvers/adaptive/space/system.h"

/* The size that the source will give u, for data that are all 0. */
double size_from_source(mesh *m, const coefficient_bounds *data);

/* The size that the boundary fluxes of a step will give u, in a layer of this thickness. A flux
 * that is switched on changes u as sqrt(t), and no step is short enough to follow that relative
 * to a u of 0. */
double size_from_fluxes(const mesh *m, const step_plan *plan, double thickness);
