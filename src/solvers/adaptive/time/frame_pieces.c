#include "solvers/adaptive/time/frame_pieces.h"
#include "base/numeric.h"

/* Whole periods are left out of the distance, to keep its digits. */
static double edge_then(const mesh *m, size_t k, double ago) {
    double length = problem_length(m->model->problem),
           travelled = ago * edge_mean_velocity(m->edges, -ago),
           whole_periods = travelled == 0 ? 0 : length * round(travelled / length);
    return m->edges[k].x - (ago * edge_mean_velocity(&m->edges[k], -ago) - whole_periods);
}

frame_pieces frame_pieces_of(const mesh *m, double ago) {
    frame_pieces out = {m, ago, m->count, 0, 0, 0};
    const bg_problem *problem = m->model->problem;
    double first = edge_then(m, 0, ago), length = problem_length(problem),
           margin = m->model->places.margin;
    if (first == problem->domain[0])
        return out;
    double start = problem->domain[0] + length * ceil((first - problem->domain[0]) / length);
    while (out.first + 1 < m->count && edge_then(m, out.first + 1, ago) <= start)
        out.first++;
    out.before = start - edge_then(m, out.first, ago);
    out.after = edge_then(m, out.first + 1, ago) - start;
    /* An edge within rounding of the start is taken to be there. */
    if (out.after <= margin)
        out.first = (out.first + 1) % m->count;
    if (out.after <= margin || out.before <= margin)
        out.before = 0;
    out.count += out.before > 0;
    return out;
}

void frame_pieces_edges(const frame_pieces *pieces, double *edges) {
    const mesh *m = pieces->m;
    const bg_problem *problem = m->model->problem;
    double shift = problem->domain[0] - (edge_then(m, pieces->first, pieces->ago) + pieces->before);
    for (size_t i = 1, k = pieces->first + 1; i < pieces->count; i++, k++)
        edges[i] = k <= m->count
                       ? edge_then(m, k, pieces->ago) + shift
                       : edge_then(m, k - m->count, pieces->ago) + shift + problem_length(problem);
    edges[0] = problem->domain[0];
    edges[pieces->count] = problem->domain[1];
}

void frame_pieces_series(const frame_pieces *pieces, const double *state, double *legendre) {
    const mesh *m = pieces->m;
    size_t n = m->basis.n;
    for (size_t c = 0; c < m->model->fields; c++, legendre += pieces->count * n) {
        for (size_t i = 0; i < m->count; i++) {
            double values[MOST_NODES];
            mesh_gather(m, state + c * m->stride, (pieces->first + i) % m->count, values);
            basis_to_legendre(&m->basis, values, legendre + i * n);
        }
        if (pieces->before == 0)
            continue;
        double width = pieces->before + pieces->after, left = pieces->before / width,
               right = pieces->after / width;
        legendre_restrict(legendre, n, left - 1, left, legendre + m->count * n);
        legendre_restrict(legendre, n, 1 - right, right, legendre);
    }
}

double frame_pieces_end(const frame_pieces *pieces, const double *values, int side) {
    const mesh *m = pieces->m;
    if (pieces->before == 0)
        return values[pieces->first > 0 ? mesh_node(m, pieces->first, 0) : mesh_end(m, side)];
    double nodal[MOST_NODES],
        point[LANES] = {(pieces->before - pieces->after) / (pieces->before + pieces->after)};
    mesh_gather(m, values, pieces->first, nodal);
    m->kernels->interpolate(&m->basis, nodal, point, 1);
    return point[0];
}
