/* The equations 0 = E(t, y, y_t) of the semi-discrete system, and their linearisation times a
 * vector.
 *
 * An inner node obeys the field's own equation, as does every node of a local field. For a joined
 * field, an edge between elements L and R obeys
 *
 *   0 = wL E_L + wR E_R + sum over the fluxes of s (q_R - q_L),
 *
 * with the weights of the spectral element method, moved towards the upwind side as the cell Péclet
 * number grows. Any weights that sum to 1 are consistent, so they are frozen over a step. At an end
 * of the domain, the equations are combined with the boundary conditions as ends.h says. The border
 * has the equations of the scalars, and one that defines each functional. */
#pragma once

#include "solvers/adaptive/space/mesh.h"
#include "solvers/adaptive/space/step_plan.h"

/* A state and its rate, at one of a plan's time points. */
typedef struct evaluation {
    const step_plan *plan;
    size_t time_point;
    const double *u, *rates;
} evaluation;

/* Evaluates E. Both sides of an edge get the same value. Leaves the integrands in m->integrands. */
void residual_at(mesh *m, evaluation at, double *out);

/* Evaluates dE/dy u + dE/dy_t rates, as last linearised. The second sets only the border. */
void residual_linearised(mesh *m, const double *u, const double *rates, double *out);
void residual_linearised_border(mesh *m, const double *u, const double *rates, double *out);

/* Evaluates all the derivatives that the linearisation needs, and leaves the inputs bound for
 * points. */
void residual_differentiate(mesh *m, evaluation at);

mesh_point point_at_node(const mesh *m, size_t element, size_t node);
/* Runs a program at a point, on the state of the latest call above. `used` lists the fields in it.
 */
void residual_run_at_point(mesh *m, expr_program *program, variable_list used,
                           const mesh_point *point, size_t outputs, double *results);

/* The second gives the values of a system's `coefficients` at a point, in the state for which the
 * first was called. The first uses the work arrays, and discards the factors. */
void residual_prepare_coefficients(mesh *m, double t);
const double *residual_coefficients_at(mesh *m, const mesh_point *point);
