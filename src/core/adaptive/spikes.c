#include "core/adaptive/spikes.h"

#include "base/numeric.h"
#include "core/adaptive/mesh.h"

/* The widest range between landmarks, as a share of the reach; and the least height of a spike, as
 * a share of the rate beside it. */
static const double WIDEST = 1.0 / 8, LEAST_HEIGHT = 0.01;

/* Whether the rate in the middle of [low, high] is beyond its values on both sides, at any of a few
 * x. */
static bool stands_out(const bg_problem *problem, expr_program *rate, double size, double low,
                       double high) {
    double length = problem_length(problem), t = 0.618 * problem->t_end, u_x = 0.7 * size / length,
           u_xx = 1.3 * size / length / length;
    double u[] = {low - 3 * (high - low), (low + high) / 2, high + 3 * (high - low)}, f[3];
    for (int i = 0; i < 5; i++) {
        double x = evenly(problem->domain[0], problem->domain[1], i + 0.618, 5);
        const double *inputs[EXPR_VARIABLES] = {
            [VAR_X] = &x, [VAR_T] = &t, [VAR_U] = u, [VAR_UX] = &u_x, [VAR_UXX] = &u_xx};
        expr_run(rate, inputs, COUNT_OF(u), (double *[]){f});
        double excess = fabs(f[1] - clamp(f[1], smaller(f[0], f[2]), larger(f[0], f[2])));
        if (excess > LEAST_HEIGHT * larger(fabs(f[0]), fabs(f[2])))
            return true;
    }
    return false;
}

static void search(spikes *found, const bg_problem *problem, expr_graph *g, arena *scratch) {
    landmarks levels = landmarks_in_u(problem, g, found->reach, scratch);
    expr_layout layout = {.set = problem->policy.set, .uniform = ~(unsigned)USES_U};
    expr_program *rate = expr_compile(g, &problem->rate, 1, layout, scratch);
    found->count = 0;
    for (size_t i = 0; rate && i + 1 < levels.count && found->count < MOST_SPIKES; i++) {
        double low = levels.items[i].at, high = levels.items[i + 1].at;
        if (high - low > WIDEST * found->reach ||
            !stands_out(problem, rate, found->reach, low, high))
            continue;
        if (found->count == 0 || found->high[found->count - 1] != low)
            found->low[found->count++] = low;
        found->high[found->count - 1] = high;
    }
    /* Its fringes may be too faint to notice. */
    for (size_t k = 0; k < found->count; k++) {
        double fringe = (found->high[k] - found->low[k]) / 4;
        found->low[k] += fringe;
        found->high[k] -= fringe;
    }
}

void spikes_find(spikes *found, const bg_problem *problem, double size, arena *memory) {
    if (!(size > found->reach))
        return;
    found->reach = 2 * size;
    arena scratch = {0};
    expr_graph g;
    if (expr_graph_copy(&g, &problem->graph))
        search(found, problem, &g, &scratch);
    memory->failed = memory->failed || scratch.failed || g.out_of_memory;
    arena_free(&scratch);
    expr_graph_free(&g);
}

/* -1 below the spike, 0 in it and 1 above. */
static int side_of(const spikes *known, size_t k, double u) {
    return (u > known->high[k]) - (u < known->low[k]);
}

static spike_miss look_at(const spikes *known, size_t k, const mesh *m) {
    bool crossed = false, seen = false;
    for (size_t e = 0; e < m->count; e++) {
        for (size_t i = 0, node = mesh_node(m, e, 0); i < m->basis.n; i++, node += LANES) {
            int last = side_of(known, k, m->state[node]), first = side_of(known, k, m->u[node]);
            if (i > 0 && last * side_of(known, k, m->state[node - LANES]) < 0)
                return MISSED_IN_SPACE;
            seen = seen || first == 0;
            for (size_t stage = 0; stage < STAGES; stage++) {
                int side = side_of(known, k, m->u[node] + m->trial[stage][node]);
                seen = seen || side == 0;
                crossed = crossed || side != first;
            }
        }
    }
    return crossed && !seen ? MISSED_IN_TIME : MISSED_NONE;
}

spike_miss spikes_look(const spikes *known, const mesh *m) {
    spike_miss found = MISSED_NONE;
    for (size_t k = 0; k < known->count && found != MISSED_IN_TIME; k++) {
        spike_miss own = look_at(known, k, m);
        found = own == MISSED_NONE ? found : own;
    }
    return found;
}
