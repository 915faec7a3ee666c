/* One Radau IIA step: the Newton iteration, the error estimates and the dense output. The
 * elements may move during a step, but are not split or merged. The caller accepts or rejects
 * it. */
#pragma once

#include "solvers/adaptive/space/error_weights.h"
#include "solvers/adaptive/space/system.h"
#include "solvers/adaptive/time/history.h"

/* The error of dense output is about dt^6 u^(6)/(720 INTERPOLATION_DIVISOR). It follows from the
 * stage times, and is not free to tune. */
enum { INTERPOLATION_DIVISOR = 500 };

/* What the next step reuses from this one, besides m->z. */
typedef struct step_memory {
    double dt;              /* 0 if there is no last step to predict from */
    double contraction;     /* the ratio of successive Newton corrections */
    bool can_reuse_factors; /* the factors would serve another step of this length */
    end_closure closures[2];
    /* If a step from the present time converged but was rejected, its length. m->z then has its
     * stages, and the contraction is its own. */
    double rejected_dt;
    double inner_error; /* of the dense output, by the error of the predictor */
} step_memory;

typedef struct step_outcome {
    bool converged;
    int iterations;
    /* Weighted norms of the estimated time error: at the step's end, and of its dense output. */
    double error, inner_error;
    double factor_cost; /* in Newton iterations, beyond that for a single field */
    step_memory memory;
} step_outcome;

/* Leaves the stage increments in m->trial and the new state in m->state, and updates the error
 * weights. m->u and m->z still describe the last step. After a jump or a change of mesh, the old
 * state may have stiff errors that any step removes; `filter_twice` leaves them out of the
 * estimate. */
step_outcome step_take(mesh *m, error_weights *weights, step_plan *plan, step_memory last,
                       bool filter_twice);

/* Keeps a step that converged but was rejected, as the first guess at the next try. */
void step_keep_as_guess(mesh *m, step_memory *last, step_outcome rejected);

/* Sets m->state to the state at a share of the way through the last accepted step. */
void step_dense_output(mesh *m, double share);
/* The same, and also sets `rates` to its rates at fixed x. The step's length was dt. */
void step_dense_rates(mesh *m, double share, double dt, double *rates);

/* Fills the means of the unknowns over the step just taken. */
void step_means(mesh *m, const step_plan *plan, history_mean *means);
