/* Von Neumann stability: no wave may grow, except as fast as a growing reaction makes the scheme's
 * longest wave grow. */
#pragma once

#include "checks/analysis/linearised.h"
#include "checks/analysis/step_search.h"

typedef struct von_neumann von_neumann;

/* Gives NULL, with the arena failed, if memory runs out. */
von_neumann *von_neumann_new(linearised *l, step_range range, arena *memory);

typedef struct amplification {
    double largest;   /* |g|, over all waves and states; NaN if the formula has no linearisation */
    bool is_unstable; /* at some state, by more than rounding */
    bool passes_pole; /* the step is beyond the limit that a growing reaction sets */
} amplification;

amplification amplification_on(von_neumann *v, const frozen_state *states, size_t count, double dt);

/* The two limits on the step, over these states. Each is infinite if there is none. */
double stable_step(von_neumann *v, const frozen_state *states, size_t count);
/* Where a growing reaction gives the factor of an implicit step a pole. */
double reaction_step(von_neumann *v, const frozen_state *states, size_t count);
