/* One Radau step on a fixed mesh. */
#pragma once

#include "solvers/adaptive/space/error_weights.h"
#include "solvers/adaptive/space/system.h"
#include "solvers/adaptive/time/history.h"

/* What a step leaves for the next, beside m->z. */
typedef struct step_guide {
    double dt;          /* 0 if it is no guide */
    double contraction; /* of Newton's method, from one iteration to the next */
    bool factors_last;  /* they would serve another step of this length */
    end_role roles[2];
} step_guide;

typedef struct step_outcome {
    bool converged;
    int iterations;
    /* Estimates of the time error, over what is allowed: at the step's end, and within it. */
    double error, inner_error;
    step_guide guide;
} step_outcome;

/* Leaves the increments in m->trial and the new state in m->state; m->u and m->z stay. After a jump
 * or a change of mesh the old state may have fast errors that any step removes: `forgiving`
 * leaves them out of the estimate. Updates the control's size. */
step_outcome step_take(mesh *m, control *c, step_plan *plan, step_guide last, bool forgiving);

/* Sets m->state to u at a share of the way through the step that m->z describes. */
void step_look_back(mesh *m, double share);

/* The means of u over the step just taken, which ends at time t. */
history_step step_describe(mesh *m, const step_plan *plan, double t);
