/* Linearises the equations of residual.h, and solves with the matrices -(shift dE/dy_t + dt dE/dy).
 * For an equation u_t = f, those are shift - dt J. */
#pragma once

#include "solvers/adaptive/space/ends.h"

/* Linearises about a state. Closes the ends, and sets the edges' weights and m->elements. False if
 * an end cannot be closed; see ends_close. */
bool system_linearise(mesh *m, step_plan *plan, evaluation at);

/* Factors the matrices of the first `shifts` shifts, as last linearised. */
void system_factor(mesh *m, double dt, size_t shifts);

/* Solves in place; `imaginary` is NULL for the real shift. */
void system_solve(mesh *m, size_t shift, double *real, double *imaginary);

/* Solves the coupled system of all the stages, whose right side is `scale` times m->work. Leaves
 * the solution in m->modes, in the eigenbasis of radau_tables.h. */
void system_solve_stages(mesh *m, double scale);

/* out = -dE/dy_t values, which is the mass matrix times the values. Uses m->modes[0]. */
void system_apply_mass(mesh *m, const double *values, double *out);
