/* The parts of residual.h that are evaluated at single points: the ends and the border. They use
 * the state for which a pass over the nodes has bound the evaluator. */
#pragma once

#include "solvers/adaptive/space/mesh.h"
#include "solvers/adaptive/space/step_plan.h"

/* What a pass over the model computes. */
typedef enum pass_kind { VALUES, DERIVATIVES, LINEARISED } pass_kind;

/* Combines the equations in `out` at an end of the domain with its conditions. */
void close_end(const mesh *m, evaluator *with, int side, pass_kind kind, size_t time_point,
               double *out);
void differentiate_conditions(mesh *m);

/* `out` is the border's part of the result, and may be NULL for DERIVATIVES. */
void pass_over_border(mesh *m, pass_kind kind, double *out);

mesh_point point_at_node(const mesh *m, size_t element, size_t node);
/* The values of a system's `coefficients`, in the state that was last differentiated. */
const double *coefficients_at_point(mesh *m, const mesh_point *point);
