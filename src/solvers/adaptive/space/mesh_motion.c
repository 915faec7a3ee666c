/* Each front takes the edges near it along. Between fronts and fixed edges, the velocity and the
 * acceleration are linear in x. */
#include "solvers/adaptive/space/mesh_motion.h"

#include "solvers/adaptive/space/fronts.h"

#include <string.h>

/* So many fronts are followed, and one more for every ELEMENTS_PER_FRONT. The weakest are often
 * noise. */
enum { MOST_FRONTS = 16, ELEMENTS_PER_FRONT = 16 };
/* The mesh starts to move only if an element is narrower than this share of the domain. Raising
 * it looks for fronts in more problems, at a cost in every step. */
static const double NARROW = 1.0 / 40;
/* Edges within this many core widths move rigidly with a front. More carries its flanks along
 * too, but leaves less mesh to absorb the strain. */
static const double RIGID_WIDTHS = 4;

/* In a mesh that may travel, the edges are numbered on round the period in both directions. */
static size_t edge_index(const mesh *m, ptrdiff_t k) {
    ptrdiff_t count = (ptrdiff_t)m->count;
    return (size_t)(k < 0 ? k + count : k >= count && m->model->may_travel ? k - count : k);
}

static double edge_place(const mesh *m, ptrdiff_t k) {
    ptrdiff_t index = (ptrdiff_t)edge_index(m, k);
    return m->edges[index].x + ((k > index) - (k < index)) * problem_length(m->model->problem);
}

/* m->planned has the motion of each anchor: an edge that is fixed, or that moves with a front. */
static bool is_anchor(const mesh *m, ptrdiff_t k) {
    return m->planned[edge_index(m, k)].lifetime == KEEP_ALWAYS;
}

/* The distance from edge k to the next anchor in a direction, or `most` if that is less. */
static double room_beyond(const mesh *m, ptrdiff_t k, int direction, double most) {
    for (ptrdiff_t next = k + direction, steps = 1;
         steps <= (ptrdiff_t)m->count - (k == (ptrdiff_t)m->count); next += direction, steps++) {
        double distance = fabs(edge_place(m, next) - edge_place(m, k));
        if (is_anchor(m, next) || distance >= most)
            return smaller(distance, most);
    }
    return smaller(most, problem_length(m->model->problem));
}

/* A front is taken to accelerate as it did over the last step, unless that changed its velocity by
 * more than this share. More would follow noise, and a front that has only just begun to move. */
static const double MOST_VELOCITY_CHANGE = 0.3;

static double acceleration_of(const mesh *m, front f, double dt) {
    const edge *own = &m->edges[f.peak];
    double change = f.velocity - (own->velocity - dt * own->acceleration);
    return fabs(change) < MOST_VELOCITY_CHANGE * fabs(f.velocity) ? change / dt : 0;
}

/* A front needs LEAST_ROOM of its width free before the next fixed edge, and moves at most
 * 1/ROOM_PARTS of that room rigidly. With less room left, the elements there are squeezed faster
 * and steps are shorter. */
static const double LEAST_ROOM = 0.5, ROOM_PARTS = 3;

/* Makes anchors of the edges near a front. Does nothing if an anchor is too close, so the fronts
 * that bend most take precedence. Returns whether any edge will move. */
static bool attach_edges(const mesh *m, front f, double dt) {
    const ptrdiff_t bounds[2] = {(ptrdiff_t)f.first, (ptrdiff_t)f.last};
    for (ptrdiff_t k = bounds[0]; k <= bounds[1]; k++)
        if (is_anchor(m, k))
            return false;
    double width = m->edges[f.last].x - m->edges[f.first].x, room[2];
    for (int side = 0; side < 2; side++)
        room[side] = room_beyond(m, bounds[side], 2 * side - 1, ROOM_PARTS * RIGID_WIDTHS * width);
    if (smaller(room[0], room[1]) < LEAST_ROOM * width)
        return false;
    ptrdiff_t k = bounds[0];
    while (edge_place(m, k - 1) >= m->edges[f.first].x - room[0] / ROOM_PARTS)
        k--;
    edge motion = {
        .velocity = f.velocity, .acceleration = acceleration_of(m, f, dt), .lifetime = KEEP_ALWAYS};
    for (; edge_place(m, k) <= m->edges[f.last].x + room[1] / ROOM_PARTS; k++)
        m->planned[edge_index(m, k)] = motion;
    return f.velocity != 0;
}

/* In one step an element may lose this share of its width, or double. More allows longer steps,
 * on a mesh that distorts further before it is refined. */
static const double MOST_SHRINKING = 0.5;

/* The acceleration may change a width by this further share. */
static const double MOST_ACCELERATED_SHRINKING = 0.15;

/* Interpolates the motion between two anchors, into m->planned. Returns the longest step that does
 * not distort the elements there too much. */
static double interpolate_motion(mesh *m, ptrdiff_t from, ptrdiff_t to) {
    edge start = m->planned[edge_index(m, from)], end = m->planned[edge_index(m, to)];
    if (start.velocity == end.velocity && start.acceleration == end.acceleration && to == from + 1)
        return INFINITY;
    double origin = edge_place(m, from), length = edge_place(m, to) - origin,
           strain = (end.velocity - start.velocity) / length,
           strain_rate = (end.acceleration - start.acceleration) / length;
    for (ptrdiff_t k = from + 1; k < to; k++) {
        double distance = edge_place(m, k) - origin;
        m->planned[edge_index(m, k)] =
            (edge){.velocity = start.velocity + strain * distance,
                   .acceleration = start.acceleration + strain_rate * distance};
    }
    return smaller((strain < 0 ? MOST_SHRINKING : 1) / fabs(strain),
                   sqrt(2 * MOST_ACCELERATED_SHRINKING / fabs(strain_rate)));
}

static double interpolate_between_anchors(mesh *m) {
    ptrdiff_t count = (ptrdiff_t)m->count, first = 0;
    while (first < count && !is_anchor(m, first))
        first++;
    double longest = INFINITY;
    for (ptrdiff_t k = first + 1, anchor = first; first < count && k <= first + count; k++) {
        if (!is_anchor(m, k))
            continue;
        longest = smaller(longest, interpolate_motion(m, anchor, k));
        anchor = k;
    }
    m->planned[m->count] = m->planned[edge_index(m, count)];
    return longest;
}

/* Adds to m->z what it would have had if the mesh had moved during the last step as m->planned now
 * says. With changes dv and da at the end of that step, a node would have been a further dv s + da
 * (s^2/2 - s dt) from its start after a time s. */
static void correct_increments(mesh *m, double dt) {
    double *by_velocity = m->work[0], *by_acceleration = m->work[1];
    memset(by_velocity, 0, m->length * sizeof(double));
    memset(by_acceleration, 0, m->length * sizeof(double));
    for (size_t e = 0; e < m->count; e++) {
        const edge *now = &m->planned[e], *before = &m->edges[e];
        double dv[2] = {now[0].velocity - before[0].velocity, now[1].velocity - before[1].velocity},
               da[2] = {now[0].acceleration - before[0].acceleration,
                        now[1].acceleration - before[1].acceleration};
        for (size_t c = 0; c < m->model->fields; c++) {
            for (size_t i = 0, node = c * m->stride + mesh_node(m, e, 0); i < m->basis.n;
                 i++, node += LANES) {
                double along = (1 + m->basis.nodes[i]) / 2;
                by_velocity[node] = (dv[0] + (dv[1] - dv[0]) * along) * m->slope[node];
                by_acceleration[node] = (da[0] + (da[1] - da[0]) * along) * m->slope[node];
            }
        }
    }
    mesh_join_edges(m, by_velocity);
    mesh_join_edges(m, by_acceleration);
    for (size_t j = 0; j < STAGES; j++) {
        double s = radau.c[j] * dt, *z = m->z[j];
        for (size_t i = 0; i < m->length; i++)
            z[i] += s * by_velocity[i] + s * (s / 2 - dt) * by_acceleration[i];
    }
}

static void adopt_motion(mesh *m) {
    for (size_t k = 0; k <= m->count; k++) {
        edge *each = &m->edges[k];
        each->velocity = m->planned[k].velocity;
        each->acceleration = m->planned[k].acceleration;
        /* An edge that moves leaves its breakpoint. */
        if (each->velocity != 0) {
            each->sharp = false;
            each->lifetime = KEEP_WHILE_NEEDED;
        }
    }
    mesh_set_velocities(m);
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
    const model *of = m->model;
    if (!of->may_move || of->drift != 0 ||
        (!m->moving && !of->may_travel && !has_narrow_element(m)))
        return INFINITY;
    front_search search = fronts_search(m, last, weights);
    for (size_t k = 0; k <= m->count; k++)
        m->planned[k] =
            (edge){.lifetime = of->may_travel ? KEEP_WHILE_NEEDED : m->edges[k].lifetime};
    bool moving = false;
    front f;
    for (size_t i = 0;
         i < MOST_FRONTS + m->count / ELEMENTS_PER_FRONT && fronts_take(m, &search, span, &f);
         i++) {
        /* A mesh that travels as a whole is not distorted, so its first front may be of
         * any width. */
        if ((of->may_travel && i == 0) || m->edges[f.last].x - m->edges[f.first].x <
                                              WIDEST_FRONT * NARROW * problem_length(of->problem))
            moving = attach_edges(m, f, last->dt) || moving;
    }
    if (!moving && !m->moving)
        return INFINITY;
    double longest = interpolate_between_anchors(m);
    correct_increments(m, last->dt);
    adopt_motion(m);
    return longest;
}

void mesh_motion_reset(mesh *m) {
    for (size_t k = 0; k <= m->count; k++) {
        m->edges[k].velocity = m->model->drift;
        m->edges[k].acceleration = 0;
    }
    mesh_set_velocities(m);
}
