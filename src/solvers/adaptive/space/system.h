/* The semi-discrete system M u_t = f(t, u), its Jacobian J, and solves with shift M - dt J.
 *
 * An inner node obeys the equation itself. An edge between elements L and R obeys
 *
 *   u_t = wL G_L + wR G_R + s (q_R - q_L),
 *
 * with the weights of the spectral element method, moved towards the upwind side as the cell
 * Péclet number grows. Any weights that sum to 1 are consistent, so they are frozen over a step.
 * A node that moves at velocity v adds v u_x to G. An end with a condition has 0 = g(t, u, u_x),
 * and M = 0 there. */
#pragma once

#include "solvers/adaptive/space/mesh.h"
#include "solvers/adaptive/space/step_plan.h"

/* Finds the ends' given values at the plan's times. */
void system_plan_ends(const mesh *m, step_plan *plan);

/* Linearises about `u` at one of the plan's time points. Chooses the ends' closures, sets the
 * edges' weights and m->elements, and factors the systems of all three shifts. */
void system_linearise(mesh *m, step_plan *plan, const double *u, size_t time_point);

/* The a of u_t = a u_x + ... at a node, as last linearised, with the mesh's velocity added. */
double system_speed(const mesh *m, size_t node);

/* Evaluates f(t, u) at a time point. Both sides of an edge get the same value. */
void system_rates(mesh *m, const step_plan *plan, const double *u, size_t time_point,
                  double *rates);

/* Zeroes the values at the ends that obey a condition and not the equation. */
void system_clear_conditions(const mesh *m, const step_plan *plan, double *values);

/* Solves (shift M - dt J) v = b in place; `imaginary` is NULL for the real shift. */
void system_solve(mesh *m, size_t shift, double *real, double *imaginary);

/* Solves the coupled system of all the stages, whose right side is `scale` times m->work. Leaves
 * the solution in m->modes, in the eigenbasis of radau_tables.h. */
void system_solve_stages(mesh *m, double scale);

/* An end's condition, with its regularisation set for a time point. The end must have one. */
condition *system_condition(const mesh *m, const step_plan *plan, int side, size_t time_point);

/* How much u must change at an end to meet its condition at a time point; NaN if no change will. */
double system_end_gap(mesh *m, const step_plan *plan, int side, size_t time_point);
