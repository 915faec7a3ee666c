#include "solvers/adaptive/space/jumps.h"

#include "base/numeric.h"
#include "solvers/adaptive/space/inflow.h"
#include "solvers/adaptive/space/transfer.h"

#include <string.h>

/* A ramp is at least this many times the least width of an element, so that it can still be
 * refined. Raising it adds error at the tightest accuracies. */
static const double LEAST_RAMP = 64;
/* At an end, a jump below this many times `least` is left to the error control, since it is
 * often just the tail of the initial data. Lowering it fails such runs as having a jump. */
static const double END_MARGIN = 1e6;

typedef struct jump {
    double left, right;
} jump;

/* Sets m->state to u, with each side of an edge holding its own value. */
static void load_one_sided_values(mesh *m, bool initial) {
    if (initial)
        model_sample_initial(m->model, 0, m->x, m->nodes, m->state);
    else
        memcpy(m->state, m->u, m->nodes * sizeof(double));
}

/* The values on both sides of edge k, from m->state. At an end of the domain, the outer one is
 * the value that the boundary condition demands. */
static jump jump_at(mesh *m, const step_plan *plan, size_t k) {
    jump found = {m->state[mesh_node(m, k > 0 ? k - 1 : m->count - 1, m->basis.n - 1)],
                  m->state[mesh_node(m, k < m->count ? k : 0, 0)]};
    if ((k > 0 && k < m->count) || problem_is_periodic(m->model->problem))
        return found;
    int side = k > 0;
    double inside = side == BG_LEFT ? found.right : found.left,
           gap = m->model->problem->ends[side].kind <= END_ROOT ? ends_gap(m, plan, side, 0) : 0,
           given = inside + (isfinite(gap) ? gap : 0);
    return side == BG_LEFT ? (jump){given, inside} : (jump){inside, given};
}

static bool is_end(const mesh *m, size_t k) {
    return (k == 0 || k == m->count) && !problem_is_periodic(m->model->problem);
}

/* Data are continuous at an edge if they rise CONTINUOUS_RISE times more within WIDE_MARGINS
 * rounding margins than within one. A lower ratio, or a wider reach, may take a small jump on a
 * slope for a root. */
static const double WIDE_MARGINS = 1e4, CONTINUOUS_RISE = 3;

/* A root, as in sqrt(max(x, 0)), rises visibly within the rounding of x, and yet is no jump. */
static bool is_steep_but_continuous(const mesh *m, size_t field, size_t k, jump found) {
    double x = m->edges[k].x, reach = WIDE_MARGINS * m->model->places.margin, further[2];
    if (k == 0 || k == m->count)
        return false;
    model_sample_initial(m->model, field, (double[]){x - reach, x + reach}, 2, further);
    return fabs(further[1] - further[0]) > CONTINUOUS_RISE * fabs(found.right - found.left);
}

double jumps_find_in_data(mesh *m, size_t field, double least) {
    model_sample_initial(m->model, field, m->x, m->nodes, m->state);
    for (size_t k = !problem_is_periodic(m->model->problem); k < m->count; k++) {
        jump each = jump_at(m, NULL, k);
        if (fabs(each.right - each.left) > least && !is_steep_but_continuous(m, field, k, each))
            return m->edges[k].x;
    }
    return NAN;
}

jump_summary jumps_classify(mesh *m, const step_plan *plan, bool initial, double least) {
    jump_summary found = {.lasting_x = NAN};
    load_one_sided_values(m, initial);
    m->kernels->differentiate(&m->system, m->u, m->slope);
    for (size_t k = 0; k <= m->count; k++) {
        jump each = jump_at(m, plan, k);
        if (!(fabs(each.right - each.left) > (is_end(m, k) ? END_MARGIN : 1) * least))
            continue;
        if (is_end(m, k)
                ? !m->model->end_values[k > 0] ||
                      !inflow_admits_value(m, plan, 0, k > 0, k > 0 ? each.left : each.right)
                : is_steep_but_continuous(m, 0, k, each))
            continue;
        if (inflow_opens_fan(m, plan, m->edges[k].x, each.left, each.right))
            found.has_fan = true;
        else if (isnan(found.lasting_x))
            found.lasting_x = m->edges[k].x;
    }
    return found;
}

/* Adds to u in an element a polynomial that is `height` at one of its ends, and flat at
 * the other. */
static void add_ramp(mesh *m, size_t element, int side, double height) {
    for (size_t i = 0; i < m->basis.n; i++) {
        double near = (1 + (side == BG_LEFT ? -1 : 1) * m->basis.nodes[i]) / 2;
        m->u[mesh_node(m, element, i)] += height * (near * near) * (near * near);
    }
}

/* A ramp gets its own element only inside one this many times wider. Otherwise that one is about
 * narrow enough, and splitting it could leave a sliver. */
static const double RAMP_ROOM = 4;

/* A ramp of width w shifts the conserved quantity by about w. At an end with a given value, most
 * of that leaves the domain again and only w^2/thickness stays, so the ramp can be wider. */
static bool plan_ramps(mesh *m, const step_plan *plan, double least, double share, double thickness,
                       size_t *count) {
    bool any = false;
    *count = 0;
    for (size_t k = 0; k <= m->count; k++) {
        jump each = jump_at(m, plan, k);
        bool needed = fabs(each.right - each.left) > least;
        double x = m->edges[k].x, width = larger(thickness * (is_end(m, k) ? sqrt(share) : share),
                                                 LEAST_RAMP * mesh_least_width(m));
        if (needed && k > 0 && RAMP_ROOM * width < x - m->edges[k - 1].x)
            m->planned[(*count)++] = (edge){.x = x - width};
        m->planned[(*count)++] = m->edges[k];
        if (needed && k < m->count && RAMP_ROOM * width < m->edges[k + 1].x - x)
            m->planned[(*count)++] = (edge){.x = x + width};
        any = any || needed;
    }
    --*count;
    return any;
}

bool jumps_make_ramps(mesh *m, const step_plan *plan, bool initial, double least, double share,
                      double thickness, bool *changed) {
    size_t count;
    load_one_sided_values(m, initial);
    *changed = plan_ramps(m, plan, least, share, thickness, &count);
    if (!*changed)
        return true;
    if (!mesh_change(m, m->planned, count))
        return false;
    load_one_sided_values(m, initial);
    memcpy(m->u, m->state, m->nodes * sizeof(double));
    for (size_t k = 0; k <= m->count; k++) {
        jump each = jump_at(m, plan, k);
        double rise = (each.right - each.left) / (is_end(m, k) ? 1 : 2);
        if (k > 0 && fabs(each.right - each.left) > least)
            add_ramp(m, k - 1, BG_RIGHT, rise);
        if (k < m->count && fabs(each.right - each.left) > least)
            add_ramp(m, k, BG_LEFT, -rise);
    }
    mesh_join_edges(m, m->u);
    return true;
}
