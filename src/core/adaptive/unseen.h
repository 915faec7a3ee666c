/* Looks for a pole or a spike that a step has passed between its stages or its nodes. */
#pragma once

#include "core/adaptive/system.h"

typedef enum unseen {
    UNSEEN_NOTHING,
    UNSEEN_IN_TIME,  /* a shorter step would see it */
    UNSEEN_IN_SPACE, /* u crosses one between two nodes */
} unseen;

/* Of the step that the mesh has just tried. Uses the mesh's work arrays. If a spike lies between
 * two stages, sets `stride` to how far u moves between them. */
unseen unseen_in_step(mesh *m, const step_plan *plan, double *stride);
