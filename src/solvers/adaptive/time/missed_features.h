/* Looks for a pole or a spike that a step has passed between its stages or its nodes. */
#pragma once

#include "solvers/adaptive/space/system.h"

typedef enum missed_feature {
    MISSED_NOTHING,
    MISSED_IN_TIME,  /* a shorter step would see it */
    MISSED_IN_SPACE, /* u crosses one between two nodes */
} missed_feature;

/* Of the step that the mesh has just tried. Uses the mesh's work arrays. If a spike lies between
 * two stages, sets `stride` to how far u moves between them. */
missed_feature find_missed_feature(mesh *m, const step_plan *plan, double *stride);
