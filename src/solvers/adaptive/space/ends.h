/* Decides which equations hold at the ends of the domain, for the length of a step.
 *
 * Imposing a condition is seen as correcting something at the end, such as a slope, by an unknown
 * amount. That changes the fields' equations there, and may change the conditions. Eliminating the
 * corrections leaves as many equations as before. Usually the result is simply that a condition
 * replaces a field's equation. */
#pragma once

#include "solvers/adaptive/space/residual.h"

/* Finds whatever the ends need at the plan's times. */
void ends_plan(const mesh *m, step_plan *plan);

/* Call it just after residual_differentiate. Returns false, and sets the workspace's fault, if an
 * end of a system does not have the conditions that it now needs. */
bool ends_close(mesh *m, step_plan *plan, evaluation at);

/* Zeroes the values at the ends whose equations are only boundary conditions without a rate. */
void ends_clear_conditions(const mesh *m, int side, double *state);

/* Whether an end's equations hold a field's value there, and not its slope. */
bool ends_hold_value(const mesh *m, int side, size_t field);

/* These two are for a single equation. The first gives an end's condition, which it must have, with
 * its regularisation set for a time point. The second says how much u must change there to meet its
 * condition; NaN if no change will. */
condition *ends_condition(const mesh *m, const step_plan *plan, int side, size_t time_point);
double ends_gap(mesh *m, const step_plan *plan, int side, size_t time_point);
