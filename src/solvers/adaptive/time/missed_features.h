/* Looks for a pole or a narrow spike of the equation that u has passed between two stages or two
 * nodes. The error estimates cannot see one, since the equation was never evaluated there. */
#pragma once

#include "solvers/adaptive/space/error_weights.h"
#include "solvers/adaptive/space/system.h"

typedef enum missed_feature {
    MISSED_NOTHING,
    MISSED_IN_TIME,  /* a shorter step would see it */
    MISSED_IN_SPACE, /* u crosses one between two nodes */
} missed_feature;

/* Examines the step just tried, using the mesh's work arrays. If a spike lies between two
 * stages, lowers the `finest_scale` of its field to the change between them. */
missed_feature find_missed_feature(mesh *m, const step_plan *plan, error_weights *weights);
