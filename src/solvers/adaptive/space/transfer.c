#include "solvers/adaptive/space/transfer.h"

#include <string.h>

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

/* Sets `count` nodes of element e, from node `first` on, to an old element's values at `positions`.
 */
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

void transfer_span(mesh *m, const mesh_span *span, void *context) {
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
