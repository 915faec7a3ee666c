#include "solvers/adaptive/space/mesh.h"

#include "base/numeric.h"
#include "solvers/adaptive/space/transfer.h"

#include <stdlib.h>
#include <string.h>

void mesh_free(mesh *m) {
    arena_free(&m->memory);
    if (m->space)
        arena_free(&m->space->memory);
    free(m->space);
}

/* The factors of a large system are what fills memory. More of either lets a solve that cannot
 * succeed take longer to fail. */
static const double MOST_ELEMENTS = 100000, MOST_FACTOR_BYTES = 2e9;

size_t mesh_most_elements(const mesh *m) {
    double size = (double)(m->model->fields * (m->most_degree + 1)),
           bytes = smaller(MOST_FACTOR_BYTES, m->model->problem->policy.bytes);
    return (size_t)clamp(bytes / (STAGES * size * size * sizeof(double)), 4 * LANES, MOST_ELEMENTS);
}

/* In rounding margins of x. With fewer, the nodes of an element could not be told apart; with
 * more, the thinnest layers could not be resolved. */
static const double LEAST_WIDTH_MARGINS = 256;

double mesh_least_width(const mesh *m) {
    return LEAST_WIDTH_MARGINS * m->model->places.margin;
}

void mesh_gather(const mesh *m, const double *values, size_t element, double out[MOST_NODES]) {
    for (size_t i = 0; i < m->basis.n; i++)
        out[i] = values[mesh_node(m, element, i)];
}

static void set_lift(mesh *m) {
    size_t last = m->basis.n - 1;
    memset(m->lift, 0, m->nodes * sizeof(double));
    for (size_t e = 0; e < m->count; e++) {
        m->lift[mesh_node(m, e, 0)] = -m->scale[e] / m->basis.weights[0];
        m->lift[mesh_node(m, e, last)] = m->scale[e] / m->basis.weights[0];
    }
}

static void fill_spare_lanes(const mesh *m, double *state) {
    for (double *values = state; values < state + m->model->fields * m->stride; values += m->stride)
        for (size_t e = m->count; e % LANES; e++)
            for (size_t i = 0; i < m->basis.n; i++)
                values[mesh_node(m, e, i)] = values[mesh_node(m, m->count - 1, i)];
}

static void swap(double **a, double **b) {
    double *held = *a;
    *a = *b;
    *b = held;
}

void mesh_keep_trial(mesh *m) {
    for (size_t i = 0; i < STAGES; i++)
        swap(&m->z[i], &m->trial[i]);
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
    swap(&m->u, &m->state);
    swap(&m->disturbance, &m->saved);
    mesh_keep_trial(m);
    memmove(m->edges, edges, (count + 1) * sizeof *edges);
    mesh_place_nodes(m, 0);
    mesh_set_velocities(m);
    if (of->has_lift)
        set_lift(m);
    for (size_t f = 0; f < KEPT; f++)
        fill_spare_lanes(m, t.targets[f]);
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

void mesh_join_edges(const mesh *m, double *state) {
    size_t last = m->basis.n - 1;
    for (size_t j = 0; j < m->model->joined; j++) {
        double *values = state + m->space->joined_fields[j] * m->stride;
        for (size_t e = !problem_is_periodic(m->model->problem); e < m->count; e++) {
            size_t before = e > 0 ? e - 1 : m->count - 1;
            double *left = &values[mesh_node(m, before, last)],
                   *right = &values[mesh_node(m, e, 0)];
            *left = *right =
                *left + (*right - *left) * m->scale[before] / (m->scale[before] + m->scale[e]);
        }
    }
    fill_spare_lanes(m, state);
}

void mesh_sample_initial(mesh *m) {
    for (size_t c = 0; c < m->model->fields + m->model->scalars; c++)
        if (m->model->components[c].is_given)
            model_sample_initial(m->model, c, m->x, mesh_extent(m, c), m->u + mesh_offset(m, c));
    mesh_join_edges(m, m->u);
}
