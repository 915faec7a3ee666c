#include "solvers/adaptive/space/transfer.h"

#include "solvers/adaptive/space/spans.h"

#include <string.h>

/* How many states a change of mesh keeps. */
enum { KEPT = 2 + STAGES };

typedef struct transfer {
    /* The old mesh. */
    const basis *basis;
    const edge *edges;
    size_t count, stride;
    const double *sources[KEPT];
    /* The new one. */
    const edge *new_edges;
    double *targets[KEPT];
} transfer;

/* The old element that has x, or starts there. */
static size_t find_source(const transfer *t, double x) {
    size_t low = 0, high = t->count;
    while (high - low > 1)
        *(t->edges[(low + high) / 2].x <= x ? &low : &high) = (low + high) / 2;
    return low;
}

static void copy_element(const mesh *m, const transfer *t, size_t source, size_t e) {
    size_t n = m->basis.n;
    for (size_t c = 0; c < m->model->fields; c++) {
        size_t from = c * t->stride + node_index(n, source, 0),
               to = c * m->stride + node_index(n, e, 0);
        for (size_t i = 0; i < n * LANES; i += LANES)
            for (size_t k = 0; k < KEPT; k++)
                t->targets[k][to + i] = t->sources[k][from + i];
    }
}

/* Sets `count` nodes of element e, from node `first` on, to an old element's values
 * at `positions`. */
static void interpolate_nodes(const mesh *m, const transfer *t, size_t source, size_t e,
                              size_t first, const double positions[MOST_NODES + LANES],
                              size_t count) {
    for (size_t c = 0; c < m->model->fields; c++) {
        for (size_t k = 0; k < KEPT; k++) {
            const double *from = t->sources[k] + c * t->stride + node_index(t->basis->n, source, 0);
            double *to = t->targets[k] + c * m->stride + mesh_node(m, e, first), values[MOST_NODES],
                   found[MOST_NODES + LANES];
            for (size_t i = 0; i < t->basis->n; i++)
                values[i] = from[i * LANES];
            memcpy(found, positions, sizeof found);
            m->kernels->interpolate(t->basis, values, found, count);
            /* Both sides of an edge must keep exactly the same value. */
            for (size_t i = 0; i < count; i++)
                to[i * LANES] = positions[i] == 1 ? values[t->basis->n - 1] : found[i];
        }
    }
}

/* `source` is the old element in which element e starts. */
static void interpolate_element(const mesh *m, const transfer *t, size_t source, size_t e) {
    const basis *b = &m->basis;
    const edge *ends = &t->new_edges[e];
    for (size_t first = 0, i = 0; first < b->n; source++, first = i) {
        const edge *within = &t->edges[source];
        double positions[MOST_NODES + LANES] = {0};
        for (; i < b->n; i++) {
            /* Work with offsets from the left edge, since absolute positions have too few digits in
             * a narrow element. */
            double offset = (ends[1].x - ends[0].x) * (1 + b->nodes[i]) / 2;
            if (source + 1 < t->count && offset > within[1].x - ends[0].x)
                break;
            double share =
                i + 1 == b->n ? ends[1].x - within[0].x : ends[0].x - within[0].x + offset;
            positions[i - first] = 2 * share / (within[1].x - within[0].x) - 1;
        }
        interpolate_nodes(m, t, source, e, first, positions, i - first);
    }
}

static void transfer_span(mesh *m, const mesh_span *span, void *context) {
    const transfer *t = context;
    size_t source = find_source(t, t->new_edges[span->first].x);
    for (size_t e = span->first; e < span->end; e++) {
        const edge *ends = &t->new_edges[e];
        while (t->edges[source + 1].x <= ends[0].x)
            source++;
        if (m->basis.n == t->basis->n && t->edges[source].x == ends[0].x &&
            t->edges[source + 1].x == ends[1].x)
            copy_element(m, t, source, e);
        else
            interpolate_element(m, t, source, e);
    }
}

static void set_lift(mesh *m) {
    size_t last = m->basis.n - 1;
    memset(m->lift, 0, m->nodes * sizeof(double));
    for (size_t e = 0; e < m->count; e++) {
        m->lift[mesh_node(m, e, 0)] = -m->scale[e] / m->basis.weights[0];
        m->lift[mesh_node(m, e, last)] = m->scale[e] / m->basis.weights[0];
    }
}

/* Interpolates the states of `old` onto the new edges in `m`, which may be the same mesh. They
 * are built in the work arrays `state`, `trial` and `saved`, and then swapped in. */
static void rebuild(const mesh *old, mesh *m, const edge *edges, size_t count) {
    const model *of = m->model;
    transfer t = {
        &old->basis,
        old->edges,
        old->count,
        old->stride,
        {old->u, old->z[0], old->z[1], old->z[2], old->z[3], old->z[4], old->disturbance},
        edges,
        {m->state, m->trial[0], m->trial[1], m->trial[2], m->trial[3], m->trial[4], m->saved}};
    mesh_set_count(m, count);
    if (t.count > 0)
        mesh_for_spans(m, transfer_span, &t);
    for (size_t f = 0; t.count > 0 && f < KEPT; f++)
        memcpy(t.targets[f] + of->fields * m->stride, t.sources[f] + of->fields * t.stride,
               model_border(of) * sizeof(double));
    swap_arrays(&m->u, &m->state);
    swap_arrays(&m->disturbance, &m->saved);
    mesh_keep_trial(m);
    memmove(m->edges, edges, (count + 1) * sizeof *edges);
    mesh_place_nodes(m, 0);
    mesh_set_velocities(m);
    if (of->has_lift)
        set_lift(m);
    for (size_t f = 0; f < KEPT; f++)
        mesh_fill_spare_lanes(m, t.targets[f]);
}

/* Rebuilds `m` in new storage, and frees that of `old`, a copy of the struct from before. */
static bool reallocate(mesh *old, mesh *m, size_t capacity, const edge *edges, size_t count) {
    bool ok = mesh_allocate(m, capacity);
    if (ok)
        rebuild(old, m, edges, count);
    arena_free(&old->memory);
    return ok;
}

bool mesh_change(mesh *m, const edge *edges, size_t count) {
    if (count <= m->capacity) {
        rebuild(m, m, edges, count);
        return true;
    }
    mesh old = *m;
    return reallocate(&old, m, (count + count / 2) / LANES * LANES + LANES, edges, count);
}

/* Tails up to these many times too large are expected to need one or two more degrees; beyond
 * that the degree goes to its limit. Higher values risk more rejected steps, and lower ones a
 * dearer degree than needed. */
static const double ONE_DEGREE_EXCESS = 5, TWO_DEGREES_EXCESS = 50;

bool mesh_raise_degree(mesh *m, double excess) {
    mesh old = *m;
    size_t degree = m->basis.n - 1 +
                    (excess < ONE_DEGREE_EXCESS    ? 1
                     : excess < TWO_DEGREES_EXCESS ? 2
                                                   : MOST_NODES);
    degree |= model_needs_odd_degree(m->model);
    basis_init(&m->basis, degree < m->most_degree ? degree : m->most_degree);
    return reallocate(&old, m, m->capacity, old.edges, old.count);
}
