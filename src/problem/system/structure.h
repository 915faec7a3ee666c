/* Works out which equation determines each component, how many conditions it takes, and whether the
 * component is continuous. All of that follows from which derivatives appear where. */
#pragma once

#include "problem/system/system.h"

/* `equations` has one for each component, in any order. Sets the components' equations, with d_dx
 * kept, and may add traces. */
bool structure_find(bg_problem *problem, const expr *equations, arena *scratch, bg_error *error);
