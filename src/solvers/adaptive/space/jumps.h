/* Jumps in u at the start of a stretch of time: in the initial data, or between u and the value
 * that an end is given. */
#pragma once

#include "solvers/adaptive/space/system.h"

/* For an equation without diffusion, which can follow a jump only if it opens into a fan. */
typedef struct jump_summary {
    bool has_fan;
    double lasting_x; /* of a jump that stays one, or NaN */
} jump_summary;

/* These two take the plan of a step from the start, and `initial` if that is t = 0. Jumps below
 * `least` are passed over. */
jump_summary jumps_classify(mesh *m, const step_plan *plan, bool initial, double least);

/* Replaces each jump by a ramp across one narrow element, so that no polynomial overshoots it.
 * `share` is the harm that this may do, in a layer that will grow to `thickness`. Sets `changed` if
 * there was a jump. False when memory runs out. */
bool jumps_make_ramps(mesh *m, const step_plan *plan, bool initial, double least, double share,
                      double thickness, bool *changed);
