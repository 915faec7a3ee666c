/* Finds the fluxes of a system's equations, and the coefficients that describe them. */
#pragma once

#include "problem/system/system.h"

/* Call it once the structure is known. It puts the equations and integrands in terms of the fluxes.
 */
bool fluxes_find(bg_problem *problem, arena *scratch, bg_error *error);
