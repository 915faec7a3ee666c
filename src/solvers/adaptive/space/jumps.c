#include "solvers/adaptive/space/jumps.h"

#include "base/numeric.h"
#include "solvers/adaptive/space/inflow.h"

#include <string.h>

/* A ramp is at least this many of the narrowest elements wide, so that it can still be refined. */
static const double LEAST_RAMP = 64;
/* At an end, a smaller jump than this many times `least` is left to the error control. It is often
 * just the tail of the initial data. */
static const double END_MARGIN = 1e6;

typedef struct jump {
    double left, right;
} jump;

/* Sets m->state to u, with each side of an edge holding its own value. */
static void look_at_both_sides(mesh *m, bool initial) {
    if (initial)
        model_sample_initial(m->model, m->x, m->nodes, m->state);
    else
        memcpy(m->state, m->u, m->nodes * sizeof(double));
}

/* At edge k, from m->state. Beyond an end stands the value that it is given. */
static jump jump_at(mesh *m, const step_plan *plan, size_t k) {
    jump found = {m->state[mesh_node(m, k > 0 ? k - 1 : m->count - 1, m->basis.n - 1)],
                  m->state[mesh_node(m, k < m->count ? k : 0, 0)]};
    if ((k > 0 && k < m->count) || problem_is_periodic(m->model->problem))
        return found;
    int side = k > 0;
    double inside = side == BG_LEFT ? found.right : found.left,
           gap = m->model->problem->ends[side].kind <= END_ROOT ? system_end_gap(m, plan, side, 0)
                                                                : 0,
           given = inside + (isfinite(gap) ? gap : 0);
    return side == BG_LEFT ? (jump){given, inside} : (jump){inside, given};
}

static bool is_end(const mesh *m, size_t k) {
    return (k == 0 || k == m->count) && !problem_is_periodic(m->model->problem);
}

/* A root, as in sqrt(max(x, 0)), rises visibly within the rounding of x, and yet is no jump. */
static bool is_steep_but_continuous(const mesh *m, size_t k, jump found) {
    double x = m->edges[k].x, reach = 1e4 * m->model->places.margin, further[2];
    if (k == 0 || k == m->count)
        return false;
    model_sample_initial(m->model, (double[]){x - reach, x + reach}, 2, further);
    return fabs(further[1] - further[0]) > 3 * fabs(found.right - found.left);
}

jump_summary jumps_classify(mesh *m, const step_plan *plan, bool initial, double least) {
    jump_summary found = {.lasting_x = NAN};
    look_at_both_sides(m, initial);
    m->kernels->differentiate(&m->system, m->u, m->slope);
    for (size_t k = 0; k <= m->count; k++) {
        jump each = jump_at(m, plan, k);
        if (!(fabs(each.right - each.left) > (is_end(m, k) ? END_MARGIN : 1) * least))
            continue;
        if (is_end(m, k)
                ? !m->model->end_values[k > 0] ||
                      !inflow_admits_value(m, plan, 0, k > 0, k > 0 ? each.left : each.right)
                : is_steep_but_continuous(m, k, each))
            continue;
        if (inflow_opens_fan(m, plan, m->edges[k].x, each.left, each.right))
            found.has_fan = true;
        else if (isnan(found.lasting_x))
            found.lasting_x = m->edges[k].x;
    }
    return found;
}

/* Adds to u in an element a polynomial that is `height` at one of its ends, and flat at the other.
 */
static void add_ramp(mesh *m, size_t element, int side, double height) {
    for (size_t i = 0; i < m->basis.n; i++) {
        double near = (1 + (side == BG_LEFT ? -1 : 1) * m->basis.nodes[i]) / 2;
        m->u[mesh_node(m, element, i)] += height * (near * near) * (near * near);
    }
}

/* A ramp of width w shifts what is conserved by about w. At an end that holds its value, most of
 * the shift leaves again, and only w^2/thickness stays. */
static bool plan_ramps(mesh *m, const step_plan *plan, double least, double share, double thickness,
                       size_t *count) {
    bool any = false;
    *count = 0;
    for (size_t k = 0; k <= m->count; k++) {
        jump each = jump_at(m, plan, k);
        bool needed = fabs(each.right - each.left) > least;
        double x = m->edges[k].x, width = larger(thickness * (is_end(m, k) ? sqrt(share) : share),
                                                 LEAST_RAMP * mesh_least_width(m));
        if (needed && k > 0 && 4 * width < x - m->edges[k - 1].x)
            m->planned[(*count)++] = (edge){.x = x - width};
        m->planned[(*count)++] = m->edges[k];
        if (needed && k < m->count && 4 * width < m->edges[k + 1].x - x)
            m->planned[(*count)++] = (edge){.x = x + width};
        any = any || needed;
    }
    --*count;
    return any;
}

bool jumps_make_ramps(mesh *m, const step_plan *plan, bool initial, double least, double share,
                      double thickness, bool *changed) {
    size_t count;
    look_at_both_sides(m, initial);
    *changed = plan_ramps(m, plan, least, share, thickness, &count);
    if (!*changed)
        return true;
    if (!mesh_change(m, m->planned, count))
        return false;
    look_at_both_sides(m, initial);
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
