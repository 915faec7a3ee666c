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

#include "solvers/adaptive/space/point_passes.h"
#include "solvers/adaptive/space/spans.h"
#include "solvers/adaptive/space/step_plan.h"

/* A state and its rate, at one of a plan's time points. */
typedef struct evaluation {
    const step_plan *plan;
    size_t time_point;
    const double *u, *rates;
} evaluation;

/* Evaluates E. An edge's equation is the sum of the values on its two sides. Leaves the integrands
 * in m->integrands. */
void residual_at(mesh *m, evaluation at, double *out);
void residual_in_span(mesh *m, const mesh_span *span, evaluation at, double *out);

/* Evaluates dE/dy u + dE/dy_t rates, as last linearised. The second sets only the border. */
void residual_linearised(mesh *m, const mesh_span *span, const double *u, const double *rates,
                         double *out);
void residual_linearised_border(mesh *m, const double *u, const double *rates, double *out);

/* Evaluates all the derivatives that the linearisation needs: first in every span, and then at the
 * ends and the border. */
void residual_differentiate_span(mesh *m, const mesh_span *span, evaluation at);
void residual_differentiate_points(mesh *m, evaluation at);

/* Differentiates at m->u, for coefficients_at_point. Uses the work arrays, and discards the
 * factors. */
void residual_prepare_coefficients(mesh *m, double t);
