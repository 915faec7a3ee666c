#include "core/grid/stencil.h"

#include "core/grid/ends.h"

typedef struct stencil_state {
    const stencil *formula;
    double k, weights[MOST_WEIGHTS];
} stencil_state;

static bool step(march *m, double *old, double *next, double t, double k) {
    stencil_state *state = m->state;
    if (k != state->k) {
        state->k = k;
        state->formula->weigh(m->problem, k, state->weights);
    }
    if (!ends_set_ghosts(m, old, t, NULL))
        return ends_fail(m, t);
    state->formula->sweeps[m->problem->policy.set](state->weights, old + m->first, next + m->first,
                                                   m->count);
    return true;
}

bool stencil_start(march *m, const stencil *formula) {
    m->state =
        arena_copy(m->memory, &(stencil_state){.formula = formula}, 1, sizeof(stencil_state));
    m->step = step;
    m->cost = 1;
    return m->state != NULL;
}
