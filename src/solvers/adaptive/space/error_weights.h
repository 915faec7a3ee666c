/* Error weights: the error that each element is allowed in a step, and norms of errors relative
 * to that. A norm of at most 1 is acceptable. The weights must be updated after the mesh changes
 * and before any norm is taken, and they use what system_linearise found of each element. They
 * decide only how quickly the answer comes: whether it is right is judged in adaptive.c.
 *
 * These functions may overwrite the work arrays m->largest and m->slope. */
#pragma once

#include "solvers/adaptive/space/mesh.h"

typedef struct error_weights {
    /* The error allowed in one step, as a share of `size`, before each element adjusts it. */
    double accuracy;
    /* The estimate of the time error may be this many times the allowed error. */
    double time_slack;
    double size;        /* the largest |u| so far */
    double output_size; /* the largest |u| at the output times of a looser solve, or 0 */
    /* The smallest change in u that has been seen to step over a whole spike. */
    double finest_scale;
    double t; /* at the end of the current step */
    /* The last time that the data jumped, or 0, and the first output time after it. */
    double restart, next_output;
    /* Set by error_weights_update. */
    double greatest_diffusion, greatest_speed, feature_width;
    double growth_remaining; /* see equation/growth.h */
    /* The mean of c in c(u) u_t = ..., or 0 unless c depends on u. */
    double capacity;
} error_weights;

/* Sets m->allowed, and the elements' sizes, for a step that ends in the state `u`. */
void error_weights_update(mesh *m, error_weights *weights, const double *u);

/* The error that elements e and e + 1 would be allowed if they were merged. */
double error_weights_if_merged(const mesh *m, const error_weights *weights, size_t e);

/* The maximum over the elements of error/allowed, or NaN if any error is NaN. `errors` has one
 * entry for each element, as `changes` has below. */
double error_norm(const mesh *m, const double *errors);
/* The norm of the corrections with which a Newton iteration reached m->state. If diffusion
 * depends on u_x, they must also be small beside the rise of u across the element. Otherwise the
 * slope in a narrow element would be all error. */
double error_norm_of_newton(const mesh *m, const error_weights *weights, const double *changes);
/* The norm of errors that are given at the nodes. */
double error_norm_at_nodes(mesh *m, const double *errors);
