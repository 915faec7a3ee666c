/* Extends a proof of the bounds from two steps to all those between them. */
#pragma once

#include "checks/analysis/bounds_search.h"

/* Whether, for any old values, the new value is certain to be monotone in dt over the range. The
 * bounds must have been proved at both of its ends. False too if memory runs out. */
bool is_monotone_in_step(difference_scheme *s, const update_map *map, step_range range);
