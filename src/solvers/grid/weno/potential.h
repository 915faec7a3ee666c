/* Finds the function whose gradient in the unknowns is given. That turns h u_x + u h_x into
 * d_dx(h u), and the same in time. */
#pragma once

#include "solvers/grid/weno/system_probe.h"

/* `gradient` has an expression in x, t and the unknowns for each unknown. False if it is the
 * gradient of nothing, or cannot be integrated accurately. */
bool potential_find(const system_probe *p, const expr *gradient, expr *potential);

bool is_potential(const system_probe *p, expr potential, const expr *gradient);
