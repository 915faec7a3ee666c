#include "core/adaptive/spikes.h"

#include "base/numeric.h"
#include "core/adaptive/mesh.h"

/* The widest range between landmarks, as a share of the reach; and the least height of a spike, as
 * a share of the rate beside it. */
static const double WIDEST = 1.0 / 8, LEAST_HEIGHT = 0.01;

enum {
    EVEN_PROBES = 5,
    MOST_PROBES = EVEN_PROBES + 14,
    LEVELS = 3,
    MOST_POINTS = LEVELS * MOST_PROBES * MOST_PROBES
};

/* A spike may be there only in some places or at some times, so the rate is tried at many. */
typedef struct prober {
    expr_program *rate;
    double u_x, u_xx;
    size_t count;
    double x[MOST_POINTS], t[MOST_POINTS];
} prober;

/* Just inside the start of a range, across it, and between its landmarks. */
static size_t choose_probes(double low, double high, const landmarks *marks, bool matters,
                            double at[MOST_PROBES]) {
    size_t count = 0, stride = marks->count / (MOST_PROBES - EVEN_PROBES - 1) + 1;
    at[count++] = evenly(low, high, 1e-3, 1);
    for (int i = 0; matters && i < EVEN_PROBES; i++)
        at[count++] = evenly(low, high, i + 0.618, EVEN_PROBES);
    for (size_t i = 0; matters && i <= marks->count; i += stride)
        at[count++] = ((i > 0 ? marks->items[i - 1].at : low) +
                       (i < marks->count ? marks->items[i].at : high)) /
                      2;
    return count;
}

static void place_probes(prober *p, const model *m) {
    const bg_problem *problem = m->problem;
    double x[MOST_PROBES], t[MOST_PROBES];
    size_t places = choose_probes(problem->domain[0], problem->domain[1], &m->places,
                                  expr_uses(&problem->graph, problem->rate, USES_X), x),
           times = choose_probes(0, problem->t_end, &m->times,
                                 expr_uses(&problem->graph, problem->rate, USES_T), t);
    p->count = LEVELS * places * times;
    for (size_t i = 0; i < p->count; i++) {
        p->x[i] = x[i / LEVELS % places];
        p->t[i] = t[i / LEVELS / places];
    }
}

/* Whether the rate in the middle of [low, high] is anywhere beyond its values on both sides. */
static bool stands_out(const prober *p, double low, double high) {
    double levels[LEVELS] = {low - 3 * (high - low), (low + high) / 2, high + 3 * (high - low)},
           u[MOST_POINTS], rates[MOST_POINTS];
    for (size_t i = 0; i < p->count; i++)
        u[i] = levels[i % LEVELS];
    const double *inputs[EXPR_VARIABLES] = {
        [VAR_X] = p->x, [VAR_T] = p->t, [VAR_U] = u, [VAR_UX] = &p->u_x, [VAR_UXX] = &p->u_xx};
    expr_run(p->rate, inputs, p->count, (double *[]){rates});
    for (const double *f = rates; f < rates + p->count; f += LEVELS) {
        double excess = fabs(f[1] - clamp(f[1], smaller(f[0], f[2]), larger(f[0], f[2])));
        if (excess > LEAST_HEIGHT * larger(fabs(f[0]), fabs(f[2])))
            return true;
    }
    return false;
}

static void search(model *m, expr_graph *g, arena *scratch) {
    const bg_problem *problem = m->problem;
    spikes *found = &m->spikes;
    landmarks levels = landmarks_in_u(problem, g, found->reach, scratch);
    expr_layout layout = {.set = problem->policy.set, .uniform = USES_UX | USES_UXX};
    prober *p = levels.count > 1 ? arena_unset(scratch, 1, sizeof *p) : NULL;
    found->count = 0;
    if (!p || !(p->rate = expr_compile(g, &problem->rate, 1, layout, scratch)))
        return;
    p->u_x = 0.7 * found->reach / problem_length(problem);
    p->u_xx = 1.9 * p->u_x / problem_length(problem);
    place_probes(p, m);
    for (size_t i = 0; i + 1 < levels.count && found->count < MOST_SPIKES; i++) {
        double low = levels.items[i].at, high = levels.items[i + 1].at;
        if (high - low > WIDEST * found->reach || !stands_out(p, low, high))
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

void spikes_find(model *m, double size, arena *memory) {
    if (m->plain || !(size > m->spikes.reach))
        return;
    m->spikes.reach = 2 * size;
    arena scratch = {0};
    expr_graph g;
    if (expr_graph_copy(&g, &m->problem->graph))
        search(m, &g, &scratch);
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
