/* Error weights: the error that each element is allowed in a step, and norms of errors relative
 * to that. A norm of at most 1 is acceptable. The weights must be updated after the mesh changes
 * and before any norm is taken, and they use what system_linearise found of each element. They
 * decide only how quickly the answer comes: whether it is right is judged in adaptive.c.
 *
 * There are weights for each field, then each scalar, and then the integrand of each integral, in
 * one array. These functions may overwrite the work arrays m->largest and m->slope. */
#pragma once

#include "base/numeric.h"
#include "solvers/adaptive/space/mesh.h"

typedef struct error_weights {
    size_t index; /* its place in the array */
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

    /* The rest is for systems. */
    /* Its size at the start, the largest that it has had, and what was guessed at the start. `size`
     * may be more than any; see driven_size.h. */
    double first_size, reached, guess;
    /* The size that the terms of its equation would give it, if none of them cancelled. It is 0
     * unless it started far below that. */
    double terms;
    value_range range; /* of its values so far; empty unless they were nearly uniform at first */
    bool follows_jump; /* the data jumped at the restart */
} error_weights;

static inline size_t error_weights_count(const model *of) {
    return of->fields + of->scalars + of->integrals;
}

/* Whether the error in space of a field or an integrand is controlled. */
static inline bool error_weights_has_tails(const model *of, size_t index) {
    if (index < of->fields + of->scalars)
        return index < of->fields && of->components[index].role <= ROLE_RATE;
    for (size_t k = 0; k < of->functionals; k++)
        if (of->functional_parts[k].integral == index - of->fields - of->scalars)
            return of->functional_parts[k].is_monitored;
    return false;
}

/* The values over the nodes of a field of the state `u`, or of an integrand. */
static inline const double *error_weights_values(const mesh *m, size_t index, const double *u) {
    const model *of = m->model;
    return index < of->fields ? u + index * m->stride
                              : m->integrands + (index - of->fields - of->scalars) * m->stride;
}

/* Sets m->allowed, and the elements' sizes, for a step that ends in the state `u`. The second is
 * for the integrands, which must be those of that state. */
void error_weights_update(mesh *m, error_weights *weights, const double *u);
void error_weights_update_integrands(mesh *m, error_weights *weights);

/* The error that elements e and e + 1 would be allowed if they were merged, by one of the weights.
 */
double error_weights_if_merged(const mesh *m, const error_weights *own, size_t e);

/* The share of its usual error that a field is allowed if its values have only this range. */
double error_weights_variation_share(value_range range, double size, double accuracy);

/* The norm of the corrections with which a Newton iteration reached m->state, which are in
 * m->change. If diffusion depends on u_x, they must also be small beside the rise of u across the
 * element. Otherwise the slope in a narrow element would be all error. A norm is NaN if any error
 * is. */
double error_norm_of_newton(const mesh *m, const error_weights *weights);
/* The norm of the errors in a state. Those that constraints determine are left out, since they
 * follow from the others. */
double error_norm_of_state(mesh *m, const double *errors);
