/* Overlapped tiling in time. When u is given at both ends, the grid is cut into tiles that fit
 * in cache, and each tile takes a whole batch of steps on its own. It starts with a halo of one
 * node per step on each side, and each step invalidates one more node of that halo. Tiles can
 * therefore run on any thread, and every node gets the same bits as from the plain loop. */
#include "solvers/grid/stencil.h"

#include "base/numeric.h"
#include "solvers/grid/ends.h"

#include <float.h>
#include <stdatomic.h>

/* TILE_NODES is small enough for the stack. At TILED_BATCH steps, the halos add 3% to the work. */
enum { TILE_NODES = 8192, TILED_BATCH = 128 };

typedef struct stencil_state {
    const stencil *formula;
    double k, weights[MOST_WEIGHTS];
} stencil_state;

static const double *weights_for(march *m, double k) {
    stencil_state *state = m->state;
    if (k != state->k) {
        state->k = k;
        state->formula->set_weights(m->problem, k, state->weights);
    }
    return state->weights;
}

static bool step(march *m, double *old, double *next, double t, double k) {
    if (!ends_set_ghosts(m, old, t, NULL))
        return ends_fail(m, t);
    ((stencil_state *)m->state)
        ->formula->sweep(weights_for(m, k), old + m->first, next + m->first, m->count);
    return true;
}

typedef struct tiling {
    march *m;
    const step_batch *batch;
    const double *weights;
    size_t count;
    atomic_bool has_non_finite;
} tiling;

/* Copies u[0 ... last] into the tile, and pads the remaining places with u[last]. */
static void interleave(const double *u, interleaved_tile s, size_t lanes) {
    for (size_t lane = 0, j = 0; lane < lanes; lane++)
        for (size_t row = 0; row < s.rows; row++, j++)
            s.values[row * lanes + lane] = u[j < s.last ? j : s.last];
}

/* Copies nodes [from, to) back, and gives whether they are all finite. */
static bool deinterleave(interleaved_tile s, size_t lanes, size_t from, size_t to, double *u) {
    bool finite = true;
    for (size_t lane = 0, start = 0; lane < lanes; lane++, start += s.rows) {
        size_t end = start + s.rows < to ? start + s.rows : to;
        for (size_t j = start > from ? start : from; j < end; j++) {
            u[j] = s.values[(j - start) * lanes + lane];
            finite &= fabs(u[j]) <= DBL_MAX;
        }
    }
    return finite;
}

/* Advances one tile through the batch. The domain's boundary values are applied to every tile:
 * at an interior side they are wrong, but the error never gets past the halo. */
static bool advance_tile(void *context, size_t index, bool on_own_thread) {
    tiling *tiles = context;
    const step_batch *batch = tiles->batch;
    const march *m = tiles->m;
    isa set = m->problem->policy.set;
    size_t lanes = (size_t)2 << set, intervals = m->problem->intervals;
    size_t from = 1 + index * (intervals - 1) / tiles->count,
           to = 1 + (index + 1) * (intervals - 1) / tiles->count;
    size_t first = from > batch->steps ? from - batch->steps : 1,
           last = to + batch->steps < intervals ? to + batch->steps : intervals;

    _Alignas(64) double values[TILE_NODES + 2 * MOST_LANES];
    interleaved_tile s = {values, (last - first) / lanes + 1, last - first, batch->ends[BG_LEFT],
                          batch->ends[BG_RIGHT]};
    interleave(batch->old + first, s, lanes);
    unsigned mode = flush_subnormals();
    ((stencil_state *)m->state)->formula->kernels[set](tiles->weights, s, batch->steps);
    restore_subnormals(mode);
    if (!deinterleave(s, lanes, from - first, to - first, batch->next + first))
        tiles->has_non_finite = true;
    double steps = (double)batch->steps * (double)index / (double)tiles->count;
    return !tiles->has_non_finite &&
           (!on_own_thread || index == 0 ||
            run_continues(m->run, m->done + steps / (double)m->problem->steps, batch->t));
}

static bool take_fused_steps(march *m, const step_batch *batch) {
    size_t inner = m->problem->intervals - 1, width = TILE_NODES - 2 * TILED_BATCH;
    tiling tiles = {m, batch, weights_for(m, m->problem->k),
                    inner <= TILE_NODES ? 1 : (inner + width - 1) / width, false};
    tiles.count += tiles.count > 1 && tiles.count % 2; /* for two threads to share evenly */
    return run_policy_share(&m->problem->policy, tiles.count, advance_tile, &tiles);
}

bool stencil_start(march *m, const stencil *formula) {
    m->state =
        arena_copy(m->memory, &(stencil_state){.formula = formula}, 1, sizeof(stencil_state));
    m->step = step;
    m->cost = 1;
    if (end_is_given(m->problem, BG_LEFT) && end_is_given(m->problem, BG_RIGHT)) {
        m->step_batch = take_fused_steps;
        m->longest_batch = m->problem->intervals - 1 <= TILE_NODES ? MOST_BATCH : TILED_BATCH;
    }
    return m->state != NULL;
}
