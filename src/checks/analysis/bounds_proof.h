/* Proves, by interval arithmetic, that one step keeps every new value within the bounds. */
#pragma once

#include "checks/analysis/bounds_search.h"

typedef enum proof_outcome {
    PROVED,
    REFUTED,
    UNDECIDED /* the work allowed ran out, or memory did */
} proof_outcome;

/* If it is refuted, `witness` is a point of the box at which it fails. */
proof_outcome prove_bounds(difference_scheme *s, const update_map *map, double dt,
                           double witness[MOST_COORDINATES]);
