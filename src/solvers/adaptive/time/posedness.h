/* Tests whether a system is ill-posed in its present state, as under backward diffusion. */
#pragma once

#include "solvers/adaptive/space/mesh.h"

/* False, with the failure set, if short waves grow without limit somewhere, at more than
 * `least_share` of the fastest rate anywhere. Uses the work arrays.
 */
bool posedness_check(mesh *m, double t, double least_share, failure *out);
