/* The checks of verify.h for a system. They evaluate the equations and the boundary conditions on
 * the last frame as it is delivered, between its nodes too, and share neither the solver's fluxes
 * nor its treatment of the ends. */
#pragma once

#include "solvers/adaptive/verification/verify.h"

/* The worst violation, whose error is a share of the terms. Marks the arena if memory runs out. */
violation verify_system(const bg_problem *problem, const trajectory *path, arena *memory);
