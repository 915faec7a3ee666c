#include "solvers/adaptive/space/mesh.h"

#include "base/numeric.h"

#include <stdlib.h>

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

void mesh_fill_spare_lanes(const mesh *m, double *state) {
    for (double *values = state; values < state + m->model->fields * m->stride; values += m->stride)
        for (size_t e = m->count; e % LANES; e++)
            for (size_t i = 0; i < m->basis.n; i++)
                values[mesh_node(m, e, i)] = values[mesh_node(m, m->count - 1, i)];
}

void mesh_keep_trial(mesh *m) {
    for (size_t i = 0; i < STAGES; i++)
        swap_arrays(&m->z[i], &m->trial[i]);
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
    mesh_fill_spare_lanes(m, state);
}

void mesh_sample_initial(mesh *m) {
    for (size_t c = 0; c < m->model->fields + m->model->scalars; c++)
        if (m->model->components[c].is_given)
            model_sample_initial(m->model, c, m->x, mesh_extent(m, c), m->u + mesh_offset(m, c));
    mesh_join_edges(m, m->u);
}
