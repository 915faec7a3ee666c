/* A front is a narrow run of elements in which u bends much more than it does beside them. If it
 * moves at speed c, then u_xt = -c u_xx there, and a least-squares fit gives c. Each front takes
 * the edges near it along; between fronts and fixed edges the velocity is linear in x. */
#include "solvers/adaptive/space/mesh_motion.h"

#include "base/numeric.h"
#include <string.h>

/* At most this many fronts are followed. Each costs a pass over the mesh in every step. */
enum { MOST_FRONTS = 16 };
/* The mesh starts to move only if an element is narrower than this share of the domain. Raising
 * it looks for fronts in more problems, at a cost in every step. */
static const double NARROW = 1.0 / 40;
/* A front's core extends to where u_xx^2 has fallen to this share of its peak. Lowering it
 * widens cores, and may join neighbouring fronts. */
static const double CORE_SHARE = 0.01;
/* Edges within this many core widths move rigidly with a front. More carries its flanks along
 * too, but leaves less mesh to absorb the strain. */
static const double RIGID_WIDTHS = 4;

/* For each element, the integrals over [-1, 1] of u_xx^2, u_xx u_xt and u_xt^2, with u_t taken
 * at fixed x. */
typedef struct bending {
    double *xx, *xt, *tt;
} bending;

typedef struct front {
    double left, right, velocity;
} front;

/* Curvature times width^2 is noise below these multiples of the added viscosity or of the
 * allowed error. Lower values chase noise, and higher ones miss weak fronts. */
static const double NOISE_OF_VISCOSITY = 0.1, NOISE_OF_ERROR = 30;

/* Adds one field's bending, in units of its size. */
static void add_bending(mesh *m, const step_plan *last, size_t field, double size, bending out) {
    size_t offset = field * m->stride;
    double *curvature = m->work[0], *rate = m->work[2] + offset, *rate_slope = m->work[1];
    const double *slope = m->slope + offset;
    /* At a degenerate front, track the diffusivity in place of u. It has a simple kink there,
     * whatever power u has. */
    if (m->model->diffusivity) {
        const double *inputs[VAR_KINDS] = {[VAR_X] = m->x,
                                           [VAR_T] = &last->times[STAGES],
                                           [VAR_U] = m->u,
                                           [VAR_UX] = m->slope,
                                           [VAR_VISCOSITY] = &last->viscosity[STAGES],
                                           [VAR_ROUNDING] = &last->rounding};
        double *by_u = m->modes[0], *by_slope = m->modes[1];
        expr_run(m->model->diffusivity, inputs, m->nodes, (double *[]){curvature, by_u, by_slope});
        m->kernels->differentiate(&m->system, rate, rate_slope);
        for (size_t i = 0; i < m->nodes; i++) {
            double change = by_u[i] * rate[i] + by_slope[i] * rate_slope[i];
            rate[i] = isfinite(change) ? change : 0;
        }
        m->kernels->differentiate(&m->system, curvature, m->flux);
        slope = m->flux;
    }
    m->kernels->differentiate(&m->system, slope, curvature);
    m->kernels->differentiate(&m->system, rate, rate_slope);
    for (size_t e = 0; e < m->count; e++) {
        double xx = 0, xt = 0, tt = 0;
        for (size_t i = 0, node = mesh_node(m, e, 0); i < m->basis.n; i++, node += LANES) {
            xx += m->basis.weights[i] * curvature[node] * curvature[node];
            xt += m->basis.weights[i] * curvature[node] * rate_slope[node];
            tt += m->basis.weights[i] * rate_slope[node] * rate_slope[node];
        }
        /* Bending at the level of the error is noise. */
        double width = 2 / m->scale[e];
        double noise = m->model->diffusivity ? NOISE_OF_VISCOSITY * last->viscosity[STAGES]
                                             : NOISE_OF_ERROR * m->allowed[field * m->capacity + e];
        out.xx[e] += sqrt(xx) * width * width > noise ? xx / size / size : 0;
        out.xt[e] += xt / size / size;
        out.tt[e] += tt / size / size;
    }
}

static bending measure_bending(mesh *m, const step_plan *last, const error_weights *weights) {
    bending out = {m->work[3], m->work[4], m->modes[2]};
    for (size_t e = 0; e < m->count; e++)
        out.xx[e] = out.xt[e] = out.tt[e] = 0;
    m->kernels->combine(&radau.slope[STAGES - 1], 1, 1 / last->dt, false, m->z, &m->work[2],
                        mesh_whole_state(m));
    mesh_fix_rates(m, m->u, m->work[2]);
    for (size_t c = 0; c < m->model->fields; c++)
        if (weights[c].size > 0)
            add_bending(m, last, c, m->model->fields > 1 ? weights[c].size : 1, out);
    return out;
}

/* A front travels if translation explains this share of the integral of u_xt^2. Lowering it
 * moves the mesh with layers that only change shape. */
static const double LEAST_FIT = 0.8;

/* Finds the front about the element that bends most, and zeroes its entries in `b` so that it is
 * not found again. False if none is left. */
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
    bool travels = xt / xx * xt > LEAST_FIT * tt && fabs(velocity) * span > width;
    *found = (front){m->edges[first].x, m->edges[last + 1].x, travels ? velocity : 0};
    while (first > 0 && b.xx[first - 1] <= b.xx[first])
        first--;
    while (last + 1 < m->count && b.xx[last + 1] <= b.xx[last])
        last++;
    for (size_t e = first; e <= last; e++)
        b.xx[e] = 0;
    return true;
}

/* A front needs LEAST_ROOM of its width free before the next fixed edge, and moves at most
 * 1/ROOM_PARTS of that room rigidly. With less room left, the elements there are squeezed faster
 * and steps are shorter. */
static const double LEAST_ROOM = 0.5, ROOM_PARTS = 3;

/* Gives the front's velocity to the edges near it in m->planned, and marks them KEEP_ALWAYS.
 * Does nothing if a marked edge is too close, so the fronts that bend most take precedence.
 * Returns whether any edge will move. */
static bool attach_edges(const mesh *m, front f) {
    double reach = RIGID_WIDTHS * (f.right - f.left);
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
    if (smaller(room[0], room[1]) < LEAST_ROOM * (f.right - f.left))
        return false;
    for (size_t k = before + 1; k < after; k++)
        if (m->edges[k].x >= f.left - smaller(reach, room[0] / ROOM_PARTS) &&
            m->edges[k].x <= f.right + smaller(reach, room[1] / ROOM_PARTS))
            m->planned[k] = (edge){.velocity = f.velocity, .lifetime = KEEP_ALWAYS};
    return f.velocity != 0;
}

/* In one step an element may lose this share of its width, or double. More allows longer steps,
 * on a mesh that distorts further before it is refined. */
static const double MOST_SHRINKING = 0.5;

/* Interpolates the velocity linearly between the marked edges. Returns the longest step in which
 * no element halves or doubles its width. */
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
        longest = strain == 0 ? longest
                              : smaller(longest, (strain < 0 ? MOST_SHRINKING : 1) / fabs(strain));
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

/* In units of NARROW. A wider front gains too little from motion to pay for it. */
static const double WIDEST_FRONT = 8;

double mesh_motion_update(mesh *m, const step_plan *last, const error_weights *weights,
                          double span) {
    if (!m->model->may_move || (!m->moving && !has_narrow_element(m)))
        return INFINITY;
    bending b = measure_bending(m, last, weights);
    for (size_t k = 0; k <= m->count; k++)
        m->planned[k] = (edge){.lifetime = m->edges[k].lifetime};
    bool moving = false;
    front f;
    for (int i = 0; i < MOST_FRONTS && take_front(m, b, span, &f); i++)
        if (f.right - f.left < WIDEST_FRONT * NARROW * problem_length(m->model->problem))
            moving = attach_edges(m, f) || moving;
    if (!moving && !m->moving)
        return INFINITY;

    double *change = m->work[0], *before = m->work[1], longest = spread_velocities(m);
    memcpy(before, m->velocity, m->nodes * sizeof *before);
    mesh_set_velocities(m);
    for (size_t offset = 0; offset < m->length; offset += m->stride)
        for (size_t i = 0; i < m->nodes; i++)
            change[offset + i] = (m->velocity[i] - before[i]) * m->slope[offset + i] * last->dt;
    mesh_join_edges(m, change);
    for (size_t j = 0; j < STAGES; j++)
        for (size_t i = 0; i < m->length; i++)
            m->z[j][i] += radau.c[j] * change[i];
    return longest;
}

void mesh_motion_stop(mesh *m) {
    for (size_t k = 0; k <= m->count; k++)
        m->edges[k].velocity = 0;
    mesh_set_velocities(m);
}
