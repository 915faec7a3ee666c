/* An unknown of a system may start at 0, or far below the size that the others will give it.
 * Holding its errors relative to its present size would then chase the others' errors, or an onset
 * like t^p that no step can follow. These functions raise the sizes in the weights to a small share
 * of what is to come. A guess that is too large costs another solve, which knows better. */
#pragma once

#include "solvers/adaptive/space/error_weights.h"
#include "solvers/adaptive/space/system.h"

/* For those whose size is 0, from one implicit step over the whole run. Uses the work arrays. */
void size_from_long_step(mesh *m, error_weights *weights);

/* From the terms by which the others enter each equation, as last linearised. Also sets each one's
 * `terms`, from the state `u`. */
void size_from_coupling(const mesh *m, error_weights *weights, const double *u);
