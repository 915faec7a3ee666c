/* The places and velocities of the nodes, which follow from those of the edges. */
#include "base/numeric.h"
#include "solvers/adaptive/space/spans.h"

/* Unused lanes take the last element's. */
static const edge *ends_of(const mesh *m, size_t e) {
    return &m->edges[e < m->count ? e : m->count - 1];
}

static void place_element(mesh *m, size_t e, double elapsed, double width) {
    const basis *b = &m->basis;
    const edge *ends = ends_of(m, e);
    const bg_problem *problem = m->model->problem;
    double left = ends[0].x + elapsed * edge_mean_velocity(&ends[0], elapsed),
           *x = m->x + mesh_node(m, e, 0), margin = m->model->places.margin;
    for (size_t i = 0; i + 1 < b->n; i++)
        x[i * LANES] = left + width / 2 * (1 + b->nodes[i]);
    x[0] += ends[0].sharp ? margin : 0;
    x[(b->n - 1) * LANES] =
        ends[1].x + elapsed * edge_mean_velocity(&ends[1], elapsed) - (ends[1].sharp ? margin : 0);
    for (size_t i = 0; left < problem->domain[0] && i < b->n; i++)
        x[i * LANES] += x[i * LANES] < problem->domain[0] ? problem_length(problem) : 0;
}

static void spread_velocity(mesh *m, const mesh_span *span, void *context) {
    double elapsed = *(const double *)context;
    for (size_t block = span->system->first_block; block < span->system->end_block; block++) {
        double left[LANES], slope[LANES], *velocity = m->velocity + mesh_node(m, block * LANES, 0);
        for (size_t lane = 0; lane < LANES; lane++) {
            const edge *ends = ends_of(m, block * LANES + lane);
            left[lane] = ends[0].velocity + elapsed * ends[0].acceleration;
            slope[lane] = (ends[1].velocity + elapsed * ends[1].acceleration - left[lane]) / 2;
        }
        for (size_t i = 0; i < m->basis.n; i++) {
            double along = 1 + m->basis.nodes[i];
            for (size_t lane = 0; lane < LANES; lane++)
                velocity[i * LANES + lane] = left[lane] + slope[lane] * along;
        }
    }
}

void mesh_move_span(mesh *m, const mesh_span *span, double elapsed, bool with_x) {
    for (size_t e = span->first; e < span->system->end_block * LANES; e++) {
        double width = width_after(ends_of(m, e), elapsed);
        m->scale[e] = 2 / width;
        if (with_x)
            place_element(m, e, elapsed, width);
    }
    if (m->accelerating)
        spread_velocity(m, span, &elapsed);
}

static void place_span(mesh *m, const mesh_span *span, void *elapsed) {
    mesh_move_span(m, span, *(const double *)elapsed, true);
}

void mesh_place_nodes(mesh *m, double elapsed) {
    mesh_for_spans(m, place_span, &elapsed);
}

void mesh_set_velocities(mesh *m) {
    m->moving = m->accelerating = false;
    m->factored_dt = 0;
    for (size_t k = 0; k < m->count; k++) {
        m->accelerating = m->accelerating || m->edges[k].acceleration != 0;
        m->moving = m->moving || m->accelerating || m->edges[k].velocity != 0;
    }
    mesh_for_spans(m, spread_velocity, &(double){0});
}

static void move_edges(mesh *m, double elapsed) {
    const bg_problem *problem = m->model->problem;
    double length = problem_length(problem),
           first = m->edges[0].x + elapsed * edge_mean_velocity(&m->edges[0], elapsed),
           whole_periods = length * ceil((first - problem->domain[0]) / length);
    for (edge *each = m->edges; each <= m->edges + m->count; each++) {
        each->x += elapsed * edge_mean_velocity(each, elapsed) - whole_periods;
        each->velocity += elapsed * each->acceleration;
    }
    if (m->model->may_travel)
        m->edges[m->count].x = m->edges[0].x - problem->domain[0] + problem->domain[1];
}

void mesh_move(mesh *m, double elapsed, bool commit) {
    if (m->moving && commit)
        move_edges(m, elapsed);
    if (m->moving)
        mesh_place_nodes(m, commit ? 0 : elapsed);
}

void mesh_fix_rates(mesh *m, const double *state, double ago, double *rates) {
    if (ago > 0)
        mesh_move(m, -ago, false);
    for (size_t c = 0, offset = 0; c < m->model->fields; c++, offset += m->stride) {
        m->kernels->differentiate(&m->system, state + offset, m->slope + offset);
        for (size_t i = 0; m->moving && i < m->nodes; i++)
            rates[offset + i] -= m->velocity[i] * m->slope[offset + i];
    }
    if (ago > 0)
        mesh_move(m, 0, false);
}
