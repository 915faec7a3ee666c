/* Builds the first mesh. It starts with an edge at each breakpoint, then raises the degree and
 * halves elements until the initial data are fitted. */
#include "base/numeric.h"
#include "solvers/adaptive/space/mesh.h"

#include <stdlib.h>

/* The fit is checked at PROBES points besides the nodes; more catch narrower features, and take
 * longer. Sampled data get an edge at each knot only up to MOST_KNOT_EDGES, since every step
 * pays for those elements. */
enum { PROBES = 128, MOST_KNOT_EDGES = 2000 };

static int by_place(const void *a, const void *b) {
    const edge *p = a, *q = b;
    return (p->x > q->x) - (p->x < q->x);
}

/* Edges closer than gap/CROWDING become one, unless both must be kept. Raising it keeps elements
 * whose width is mostly rounding. */
static const double CROWDING = 16;

/* Lists the ends, the breakpoints and the knots of sampled data, and returns the number of
 * elements. Between two knots the data are one cubic, so they are fitted exactly. */
static size_t list_edges(const mesh *m, edge *edges) {
    const bg_problem *problem = m->model->problem;
    const breakpoints *places = &m->model->places;
    const expr_table *knots = &problem->unknowns->start->samples;
    size_t count = 0, kept = 1;
    for (int side = 0; side < 2; side++)
        edges[count++] = (edge){problem->domain[side], 0, places->switches, KEEP_ALWAYS};
    for (size_t i = 0; i < places->count; i++)
        edges[count++] =
            (edge){places->items[i].at, 0, places->items[i].sharp, places->items[i].lifetime};
    double gap = 2 * mesh_least_width(m);
    for (size_t i = 0; knots->count <= MOST_KNOT_EDGES && i < knots->count; i++)
        if (knots->at[i] > problem->domain[0] + gap && knots->at[i] < problem->domain[1] - gap)
            edges[count++] =
                (edge){.x = knots->at[i], .sharp = knots->interpolation == BG_PREVIOUS};
    qsort(edges, count, sizeof *edges, by_place);
    for (size_t i = 1; i < count; i++) {
        bool crowded =
            edges[i].x - edges[kept - 1].x < gap / CROWDING &&
            (edges[i].lifetime != KEEP_ALWAYS || edges[kept - 1].lifetime != KEEP_ALWAYS);
        if (!crowded)
            edges[kept++] = edges[i];
        else if (edges[kept - 1].lifetime != KEEP_ALWAYS)
            edges[kept - 1] = edges[i];
    }
    return kept - 1;
}

/* The larger of an element's tail and its distance from the data at the probes inside it. The
 * probes are sorted, and `*next` advances through them. */
static double misfit(const mesh *m, size_t e, const expr_table *probes, size_t *next) {
    double values[MOST_NODES], legendre[MOST_NODES];
    mesh_gather(m, m->state, e, values);
    basis_to_legendre(&m->basis, values, legendre);
    double error = basis_tail(&m->basis, values);
    while (*next < probes->count && probes->at[*next] <= m->edges[e].x)
        ++*next;
    while (*next < probes->count && probes->at[*next] < m->edges[e + 1].x) {
        double found[PROBES];
        size_t size = 0;
        for (; size < PROBES && *next + size < probes->count &&
               probes->at[*next + size] < m->edges[e + 1].x;
             size++)
            found[size] = (probes->at[*next + size] - m->edges[e].x) * m->scale[e] - 1;
        m->kernels->sum_legendre(legendre, m->basis.n, found, size);
        for (size_t i = 0; i < size; i++, ++*next)
            found[i] -= probes->values[*next];
        error = fmax(error, max_abs(found, size));
    }
    return error;
}

/* In elements below this share of the widest, the misfit is weighted by the width. Lowering it
 * spends more elements on a cusp. */
static const double CUSP_SHARE = 1e-4;

static bool fit(mesh *m, const expr_table *probes, double allowed) {
    double widest = problem_length(m->model->problem) / (LANES - 1);
    for (;;) {
        model_sample_initial(m->model, m->x, m->nodes, m->state);
        double size = fmax(max_abs(m->state, m->nodes), m->model->data_size), worst = 0;
        size_t count = 0, next = 0;
        for (size_t e = 0; e < m->count; e++) {
            double width = 2 / m->scale[e];
            m->planned[count++] = m->edges[e];
            if (width <= mesh_least_width(m))
                continue;
            /* At a cusp, only the error's integral can be made small. */
            double weight = smaller(1, width / (CUSP_SHARE * widest));
            double error = width > widest ? 0 : misfit(m, e, probes, &next) * weight;
            worst = fmax(worst, error);
            if (error > allowed * size || width > widest)
                m->planned[count++] = (edge){.x = m->edges[e].x + width / 2};
        }
        m->planned[count] = m->edges[m->count];
        if (count == m->count || count > MOST_ELEMENTS)
            return true;
        bool raising = worst > allowed * size && mesh_can_raise_degree(m);
        /* A count of 0 stops mesh_change from interpolating a solution that does not exist yet. */
        m->count = raising ? m->count : 0;
        if (raising ? !mesh_raise_degree(m, worst / (allowed * size))
                    : !mesh_change(m, m->planned, count))
            return false;
    }
}

/* A golden-ratio offset, which keeps the probes off the edges that halving makes. */
static const double PROBE_OFFSET = 0.381966;

bool mesh_start(mesh *m, const model *of, size_t least_degree, size_t most_degree, double allowed) {
    const bg_problem *problem = of->problem;
    *m = (mesh){.model = of, .kernels = of->kernels, .most_degree = most_degree};
    basis_init(&m->basis, least_degree);

    double x[PROBES], u[PROBES];
    for (size_t i = 0; i < PROBES; i++)
        x[i] = evenly(problem->domain[0], problem->domain[1], (double)i + PROBE_OFFSET, PROBES);
    model_sample_initial(of, x, PROBES, u);
    expr_table probes = problem->unknowns->start->samples.count && !unknown_is_mapped(&of->map)
                            ? problem->unknowns->start->samples
                            : (expr_table){x, u, .count = PROBES};

    size_t knots = problem->unknowns->start->samples.count <= MOST_KNOT_EDGES
                       ? problem->unknowns->start->samples.count
                       : 0;
    edge *edges = malloc((2 + of->places.count + knots) * sizeof *edges);
    bool ok = edges && mesh_change(m, edges, list_edges(m, edges)) && fit(m, &probes, allowed);
    free(edges);
    return ok;
}
