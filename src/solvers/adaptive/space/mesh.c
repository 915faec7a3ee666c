#include "solvers/adaptive/space/mesh.h"

#include "base/numeric.h"

#include <string.h>

void mesh_free(mesh *m) {
    arena_free(&m->memory);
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

static double *take(double **pool, size_t count) {
    *pool += count;
    return *pool - count;
}

static bool allocate(mesh *m, size_t capacity) {
    size_t n = m->basis.n, nodes = expr_round_count(capacity * n);
    double **over_nodes[] = {&m->x,     &m->velocity, &m->u,          &m->state,
                             &m->slope, &m->flux,     &m->divergence, &m->disturbance};
    double **over_elements[] = {&m->scale, &m->allowed, &m->largest, &m->change};
    size_t total = nodes * (COUNT_OF(over_nodes) + 4 * (size_t)STAGES + DERIVATIVES) +
                   capacity * (COUNT_OF(over_elements) + 2 * (size_t)ROW_PARTS);
    m->memory = (arena){0};
    double *pool = arena_doubles(&m->memory, total);
    double *factors = arena_unset(&m->memory, STAGES * n * nodes, sizeof *factors);
    m->edges = arena_alloc(&m->memory, 4 * capacity + 2, sizeof(edge));
    m->elements = arena_alloc(&m->memory, capacity, sizeof(element_state));
    edge_row *edge_rows = arena_alloc(&m->memory, SHIFTS * (capacity + 1), sizeof(edge_row));
    if (m->memory.failed)
        return false;
    m->capacity = capacity;
    m->planned = m->edges + capacity + 1;
    for (size_t i = 0; i < COUNT_OF(over_nodes); i++)
        *over_nodes[i] = take(&pool, nodes);
    for (size_t i = 0; i < COUNT_OF(over_elements); i++)
        *over_elements[i] = take(&pool, capacity);
    for (size_t i = 0; i < STAGES; i++) {
        m->z[i] = take(&pool, nodes);
        m->trial[i] = take(&pool, nodes);
        m->work[i] = take(&pool, nodes);
        m->modes[i] = take(&pool, nodes);
    }
    for (size_t i = 0; i < DERIVATIVES; i++)
        m->derivatives[i] = take(&pool, nodes);
    for (size_t i = 0; i < SHIFTS; i++)
        m->edge_rows[i] = edge_rows + i * (capacity + 1);
    m->system = (element_system){.basis = &m->basis,
                                 .scale = m->scale,
                                 .derivatives = (const double *const *)m->derivatives,
                                 .has_flux = m->model->flux != NULL,
                                 .factors = factors};
    for (size_t i = 0; i < 2 * (size_t)ROW_PARTS; i++)
        m->system.rows[i % 2][i / 2] = m->rows[i % 2][i / 2] = take(&pool, capacity);
    return true;
}

enum { FIELDS = 2 + STAGES };

/* Fills element `e` of the new fields from the old mesh, whose element `*from` is at or before it.
 */
static void carry_over(const mesh *old, size_t *from, const basis *b, const edge *ends, size_t e,
                       double *const fields[FIELDS]) {
    const double *sources[FIELDS] = {old->u,    old->z[0], old->z[1],       old->z[2],
                                     old->z[3], old->z[4], old->disturbance};
    while (old->edges[*from + 1].x <= ends[0].x)
        ++*from;
    bool unchanged = b->n == old->basis.n && old->edges[*from].x == ends[0].x &&
                     old->edges[*from + 1].x == ends[1].x;
    for (size_t i = 0, source = *from; i < b->n; i++) {
        size_t target = node_index(b->n, e, i);
        if (unchanged) {
            for (size_t f = 0; f < FIELDS; f++)
                fields[f][target] = sources[f][mesh_node(old, source, i)];
            continue;
        }
        /* Work with offsets from the left edge, since absolute positions have too few digits in
         * a narrow element. */
        double offset = (ends[1].x - ends[0].x) * (1 + b->nodes[i]) / 2, weights[MOST_NODES];
        while (source + 1 < old->count && offset > old->edges[source + 1].x - ends[0].x)
            source++;
        const edge *within = &old->edges[source];
        double share = i + 1 == b->n ? ends[1].x - within[0].x : ends[0].x - within[0].x + offset;
        basis_interpolation(&old->basis, 2 * share / (within[1].x - within[0].x) - 1, weights);
        for (size_t f = 0; f < FIELDS; f++) {
            const double *values = sources[f] + mesh_node(old, source, 0);
            double sum = 0;
            for (size_t j = 0; j < old->basis.n; j++)
                sum += weights[j] * values[j * LANES];
            fields[f][target] = sum;
        }
    }
}

static void place_nodes(mesh *m, double elapsed) {
    const basis *b = &m->basis;
    const breakpoints *places = &m->model->places;
    for (size_t e = 0; e < m->system.blocks * LANES; e++) {
        const edge *ends = &m->edges[e < m->count ? e : m->count - 1];
        double width = (ends[1].x - ends[0].x) + elapsed * (ends[1].velocity - ends[0].velocity);
        double left = ends[0].x + elapsed * ends[0].velocity, *x = m->x + mesh_node(m, e, 0);
        m->scale[e] = 2 / width;
        for (size_t i = 0; i + 1 < b->n; i++)
            x[i * LANES] = left + width / 2 * (1 + b->nodes[i]);
        x[0] += ends[0].sharp ? places->margin : 0;
        x[(b->n - 1) * LANES] =
            ends[1].x + elapsed * ends[1].velocity - (ends[1].sharp ? places->margin : 0);
    }
}

void mesh_set_velocities(mesh *m) {
    m->moving = false;
    m->factored_dt = 0;
    for (size_t e = 0; e < m->system.blocks * LANES; e++) {
        const edge *ends = &m->edges[e < m->count ? e : m->count - 1];
        double *velocity = m->velocity + mesh_node(m, e, 0);
        m->moving = m->moving || ends[0].velocity != 0;
        for (size_t i = 0; i < m->basis.n; i++)
            velocity[i * LANES] = ends[0].velocity + (ends[1].velocity - ends[0].velocity) / 2 *
                                                         (1 + m->basis.nodes[i]);
    }
}

void mesh_move(mesh *m, double elapsed, bool commit) {
    for (size_t k = 0; commit && k <= m->count; k++)
        m->edges[k].x += elapsed * m->edges[k].velocity;
    if (m->moving)
        place_nodes(m, commit ? 0 : elapsed);
}

static void fill_spare_lanes(const mesh *m, double *values) {
    for (size_t e = m->count; e % LANES; e++)
        for (size_t i = 0; i < m->basis.n; i++)
            values[mesh_node(m, e, i)] = values[mesh_node(m, m->count - 1, i)];
}

static void swap(double **a, double **b) {
    double *held = *a;
    *a = *b;
    *b = held;
}

/* Interpolates the fields of `old` onto the new edges in `m`, which may be the same mesh. They
 * are built in the work arrays `state`, `trial` and `flux`, and then swapped in. */
static void rebuild(const mesh *old, mesh *m, const edge *edges, size_t count) {
    double *const fields[FIELDS] = {m->state,    m->trial[0], m->trial[1], m->trial[2],
                                    m->trial[3], m->trial[4], m->flux};
    for (size_t e = 0, from = 0; old->count > 0 && e < count; e++)
        carry_over(old, &from, &m->basis, &edges[e], e, fields);
    swap(&m->u, &m->state);
    swap(&m->disturbance, &m->flux);
    for (size_t i = 0; i < STAGES; i++)
        swap(&m->z[i], &m->trial[i]);
    memmove(m->edges, edges, (count + 1) * sizeof *edges);
    m->count = count;
    m->system.blocks = (count + LANES - 1) / LANES;
    m->nodes = m->system.blocks * LANES * m->basis.n;
    place_nodes(m, 0);
    mesh_set_velocities(m);
    for (size_t f = 0; f < FIELDS; f++)
        fill_spare_lanes(m, fields[f]);
}

/* Rebuilds `m` in new storage, and frees that of `old`, a copy of the struct from before. */
static bool reallocate(mesh *old, mesh *m, size_t capacity, const edge *edges, size_t count) {
    bool ok = allocate(m, capacity);
    if (ok)
        rebuild(old, m, edges, count);
    mesh_free(old);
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
    basis_init(&m->basis, degree < m->most_degree ? degree : m->most_degree);
    return reallocate(&old, m, m->capacity, old.edges, old.count);
}

void mesh_join_edges(const mesh *m, double *values) {
    size_t last = m->basis.n - 1;
    for (size_t e = !problem_is_periodic(m->model->problem); e < m->count; e++) {
        size_t before = e > 0 ? e - 1 : m->count - 1;
        double *left = &values[mesh_node(m, before, last)], *right = &values[mesh_node(m, e, 0)];
        *left = *right =
            *left + (*right - *left) * m->scale[before] / (m->scale[before] + m->scale[e]);
    }
    fill_spare_lanes(m, values);
}

void mesh_sample_initial(mesh *m) {
    model_sample_initial(m->model, m->x, m->nodes, m->u);
    mesh_join_edges(m, m->u);
}
