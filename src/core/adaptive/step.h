/* One Radau step on a fixed mesh. */
#pragma once

#include "core/adaptive/control.h"
#include "core/adaptive/history.h"
#include "core/adaptive/system.h"

typedef struct step_outcome {
    bool converged;
    int iterations;
    double error; /* the estimate of the time error, over what is allowed */
} step_outcome;

/* Leaves the increments in m->trial and the new state in m->state; m->u and m->z stay.
 * `last_dt` is the length of the step that m->z describes, or 0 if it is no guide. After a jump
 * or a change of mesh the old state may have fast errors that any step removes: `forgiving`
 * leaves them out of the estimate. Updates the control's size. */
step_outcome step_take(mesh *m, control *c, step_plan *plan, double last_dt, bool forgiving);

/* The means of u over the step just taken, which ends at time t. */
history_step step_describe(const mesh *m, const step_plan *plan, double t);
