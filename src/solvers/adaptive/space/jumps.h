/* Handles jumps in u at t = 0 or at a restart: those in the initial data, and those between u
 * and an end's given value. Without diffusion they are classified; with nonlinear diffusion they
 * are replaced by narrow ramps. */
#pragma once

#include "solvers/adaptive/space/system.h"

/* For an equation without diffusion, which can follow a jump only if it opens into a fan. */
typedef struct jump_summary {
    bool has_fan;
    /* Where a jump stays a jump, or NaN if none does. */
    double lasting_x;
} jump_summary;

/* Where a field's initial data jump by more than `least` inside the domain, or NaN. Uses m->state.
 */
double jumps_find_in_data(mesh *m, size_t field, double least);

/* The rest is for a single equation. For both functions, `plan` is that of a step from the restart,
 * and `initial` says that this is t = 0. Jumps smaller than `least` are ignored. */
jump_summary jumps_classify(mesh *m, const step_plan *plan, bool initial, double least);

/* Replaces each jump by a ramp across one narrow element, so that no polynomial overshoots it.
 * `share` is the relative error that this may cause in a layer that will grow to `thickness`.
 * Sets `changed` if there was a jump. False when memory runs out. */
bool jumps_make_ramps(mesh *m, const step_plan *plan, bool initial, double least, double share,
                      double thickness, bool *changed);
