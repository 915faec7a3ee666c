/* A front is a narrow run of elements in which u bends much more than it does beside them. If it
 * moves at speed c, then u_xt = -c u_xx there, and a least-squares fit gives c. Each front takes
 * the edges near it along; between fronts and fixed edges the velocity is linear in x. */
#include "solvers/adaptive/space/mesh_motion.h"

#include "base/numeric.h"

enum { MOST_FRONTS = 16 };
static const double NARROW = 1.0 / 40; /* of the domain */
static const double CORE_SHARE = 0.01; /* of the peak's bending, down to which a core extends */
static const double ESCORT = 4;        /* core widths on each side that move rigidly with it */

/* Means over an element: u_xx^2, u_xx u_xt and u_xt^2, with u_t as seen from rest. */
typedef struct bending {
    double *xx, *xt, *tt;
} bending;

typedef struct front {
    double left, right, velocity;
} front;

static bending measure_bending(mesh *m, const step_plan *last) {
    double last_dt = last->dt;
    double *curvature = m->work[0], *rate = m->work[1], *twist = m->work[2];
    bending out = {m->work[3], m->work[4], m->divergence};
    m->kernels->differentiate(&m->system, m->u, m->slope);

    m->kernels->combine(&radau.slope[STAGES - 1], 1, 1 / last_dt, false, m->z, &rate, m->nodes);
    for (size_t i = 0; i < m->nodes; i++)
        rate[i] -= m->velocity[i] * m->slope[i];
    const double *slope = m->slope;
    /* Whatever the power of u at the edge of its support, the diffusivity has a plain kink. */
    if (m->model->diffusivity) {
        const double *inputs[EXPR_VARIABLES] = {[VAR_X] = m->x,
                                                [VAR_T] = &last->times[STAGES],
                                                [VAR_U] = m->u,
                                                [VAR_UX] = m->slope,
                                                [VAR_VISCOSITY] = &last->viscosity[STAGES],
                                                [VAR_ROUNDING] = &last->rounding};
        double *by_u = m->modes[0], *by_slope = m->modes[1];
        expr_run(m->model->diffusivity, inputs, m->nodes, (double *[]){curvature, by_u, by_slope});
        m->kernels->differentiate(&m->system, rate, twist);
        for (size_t i = 0; i < m->nodes; i++) {
            double change = by_u[i] * rate[i] + by_slope[i] * twist[i];
            rate[i] = isfinite(change) ? change : 0;
        }
        m->kernels->differentiate(&m->system, curvature, m->flux);
        slope = m->flux;
    }
    m->kernels->differentiate(&m->system, slope, curvature);
    m->kernels->differentiate(&m->system, rate, twist);
    for (size_t e = 0; e < m->count; e++) {
        double xx = 0, xt = 0, tt = 0;
        for (size_t i = 0, node = mesh_node(m, e, 0); i < m->basis.n; i++, node += LANES) {
            xx += m->basis.weights[i] * curvature[node] * curvature[node];
            xt += m->basis.weights[i] * curvature[node] * twist[node];
            tt += m->basis.weights[i] * twist[node] * twist[node];
        }
        /* Bending at the level of the error is noise. */
        double width = 2 / m->scale[e];
        out.xx[e] =
            sqrt(xx) * width * width >
                    (m->model->diffusivity ? 0.1 * last->viscosity[STAGES] : 30 * m->allowed[e])
                ? xx
                : 0;
        out.xt[e] = xt;
        out.tt[e] = tt;
    }
    return out;
}

/* Takes the front about the most bent element left, and clears its flanks. False if none is left.
 */
static bool take_front(const mesh *m, bending b, double span, front *found) {
    size_t peak = 0;
    for (size_t e = 0; e < m->count; e++)
        peak = b.xx[e] > b.xx[peak] ? e : peak;
    if (!(b.xx[peak] > 0))
        return false;
    /* A core may have gaps, where u_xx changes sign. */
    size_t first = peak, last = peak;
    double level = CORE_SHARE * b.xx[peak], xx = 0, xt = 0, tt = 0;
    const edge *edges = m->edges;
    for (int pass = 0; pass < 2; pass++) {
        for (size_t e = first;
             e-- > 0 && edges[first].x - edges[e + 1].x <= edges[last + 1].x - edges[first].x;)
            first = b.xx[e] > level ? e : first;
        for (size_t e = last + 1;
             e < m->count && edges[e].x - edges[last + 1].x <= edges[last + 1].x - edges[first].x;
             e++)
            last = b.xx[e] > level ? e : last;
    }
    for (size_t e = first; e <= last; e++) {
        xx += b.xx[e] / m->scale[e];
        xt += b.xt[e] / m->scale[e];
        tt += b.tt[e] / m->scale[e];
    }
    double width = m->edges[last + 1].x - m->edges[first].x, velocity = -xt / xx;
    bool travels = xt / xx * xt > 0.8 * tt && fabs(velocity) * span > width;
    *found = (front){m->edges[first].x, m->edges[last + 1].x, travels ? velocity : 0};
    while (first > 0 && b.xx[first - 1] <= b.xx[first])
        first--;
    while (last + 1 < m->count && b.xx[last + 1] <= b.xx[last])
        last++;
    for (size_t e = first; e <= last; e++)
        b.xx[e] = 0;
    return true;
}

/* Marks, in the planned edges, those that a front takes along. It needs clear room about it, and
 * the fronts that bend most come first. */
static bool escort(const mesh *m, front f) {
    double reach = ESCORT * (f.right - f.left);
    size_t first = 0, last = m->count;
    while (m->edges[first + 1].x <= f.left)
        first++;
    while (m->edges[last - 1].x >= f.right)
        last--;
    for (size_t k = first; k <= last; k++)
        if (m->planned[k].lifetime == KEEP_ALWAYS)
            return false;
    size_t before = first, after = last;
    while (m->planned[before].lifetime != KEEP_ALWAYS)
        before--;
    while (m->planned[after].lifetime != KEEP_ALWAYS)
        after++;
    double room[2] = {f.left - m->edges[before].x, m->edges[after].x - f.right};
    if (smaller(room[0], room[1]) < 0.5 * (f.right - f.left))
        return false;
    for (size_t k = before + 1; k < after; k++)
        if (m->edges[k].x >= f.left - smaller(reach, room[0] / 3) &&
            m->edges[k].x <= f.right + smaller(reach, room[1] / 3))
            m->planned[k] = (edge){.velocity = f.velocity, .lifetime = KEEP_ALWAYS};
    return f.velocity != 0;
}

/* Between the marked edges. Gives the longest step in which no element loses half its width. */
static double spread_velocities(mesh *m) {
    double longest = INFINITY;
    for (size_t k = 1, anchor = 0; k <= m->count; k++) {
        if (m->planned[k].lifetime != KEEP_ALWAYS)
            continue;
        double start = m->planned[anchor].velocity,
               strain = (m->planned[k].velocity - start) / (m->edges[k].x - m->edges[anchor].x);
        for (size_t j = anchor + 1; j <= k; j++) {
            edge *moved = &m->edges[j];
            moved->velocity =
                j == k ? m->planned[k].velocity : start + strain * (moved->x - m->edges[anchor].x);
            if (moved->velocity != 0)
                *moved = (edge){.x = moved->x, .velocity = moved->velocity};
        }
        longest = strain == 0 ? longest : smaller(longest, (strain < 0 ? 0.5 : 1) / fabs(strain));
        anchor = k;
    }
    return longest;
}

static bool has_narrow_element(const mesh *m) {
    for (size_t e = 0; e < m->count; e++)
        if (2 / m->scale[e] < NARROW * problem_length(m->model->problem))
            return true;
    return false;
}

double fronts_follow(mesh *m, const step_plan *last, double span) {
    if (!m->moving && !has_narrow_element(m))
        return INFINITY;
    bending b = measure_bending(m, last);
    for (size_t k = 0; k <= m->count; k++)
        m->planned[k] = (edge){.lifetime = m->edges[k].lifetime};
    bool moving = false;
    front f;
    for (int i = 0; i < MOST_FRONTS && take_front(m, b, span, &f); i++)
        if (f.right - f.left < 8 * NARROW * problem_length(m->model->problem))
            moving = escort(m, f) || moving;
    if (!moving && !m->moving)
        return INFINITY;

    double *change = m->work[0], longest = spread_velocities(m);
    for (size_t i = 0; i < m->nodes; i++)
        change[i] = -m->velocity[i];
    mesh_set_velocities(m);
    for (size_t i = 0; i < m->nodes; i++)
        change[i] = (change[i] + m->velocity[i]) * m->slope[i] * last->dt;
    mesh_join_edges(m, change);
    for (size_t j = 0; j < STAGES; j++)
        for (size_t i = 0; i < m->nodes; i++)
            m->z[j][i] += radau.c[j] * change[i];
    return longest;
}

void fronts_stop(mesh *m) {
    for (size_t k = 0; k <= m->count; k++)
        m->edges[k].velocity = 0;
    mesh_set_velocities(m);
}
