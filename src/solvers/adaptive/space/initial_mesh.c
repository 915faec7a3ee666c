/* Builds the first mesh. It starts with an edge at each breakpoint, then raises the degree and
 * halves elements until the initial data are fitted. */
#include "base/numeric.h"
#include "solvers/adaptive/space/error_weights.h"
#include "solvers/adaptive/space/mesh.h"
#include "solvers/adaptive/space/transfer.h"

#include <stdlib.h>
#include <string.h>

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

/* The samples of a field's data. Their count is 0 if it has none. */
static expr_table samples_of(const model *of, size_t field) {
    const model_component *each = &of->components[field];
    return each->is_given && each->role <= ROLE_RATE
               ? of->problem->unknowns[each->unknown].start[each->role].samples
               : (expr_table){0};
}

/* Lists the ends, the breakpoints and the knots of sampled data, and returns the number of
 * elements. Between two knots the data are one cubic, so they are fitted exactly. */
static size_t list_edges(const mesh *m, edge *edges) {
    const bg_problem *problem = m->model->problem;
    const breakpoints *places = &m->model->places;

    size_t count = 0, kept = 1;
    for (int side = 0; side < 2; side++)
        edges[count++] =
            (edge){.x = problem->domain[side], .sharp = places->switches, .lifetime = KEEP_ALWAYS};
    for (size_t i = 0; i < places->count; i++)
        edges[count++] = (edge){.x = places->items[i].at,
                                .sharp = places->items[i].sharp,
                                .lifetime = places->items[i].lifetime};
    double gap = 2 * mesh_least_width(m);
    for (size_t c = 0; c < m->model->fields; c++) {
        expr_table knots = samples_of(m->model, c);
        for (size_t i = 0; knots.count <= MOST_KNOT_EDGES && i < knots.count; i++)
            if (knots.at[i] > problem->domain[0] + gap && knots.at[i] < problem->domain[1] - gap)
                edges[count++] =
                    (edge){.x = knots.at[i], .sharp = knots.interpolation == BG_PREVIOUS};
    }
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

/* Raises each element's entry of m->change to its misfit in one field, over that which
 * is allowed. */
static void measure_misfits(mesh *m, size_t field, const expr_table *probes, double allowed,
                            double widest) {
    model_sample_initial(m->model, field, m->x, m->nodes, m->state);
    double size = fmax(max_abs(m->state, m->nodes), m->model->components[field].data_size);
    if (m->model->problem->system)
        allowed *= error_weights_variation_share(range_of(m->state, m->nodes), size, allowed);
    size_t next = 0;
    for (size_t e = 0; e < m->count; e++) {
        double width = 2 / m->scale[e];
        /* At a cusp, only the error's integral can be made small. */
        if (width > mesh_least_width(m) && width <= widest)
            m->change[e] = fmax(m->change[e], misfit(m, e, probes, &next) *
                                                  smaller(1, width / (CUSP_SHARE * widest)) /
                                                  (allowed * size));
    }
}

static bool fit(mesh *m, const expr_table *probes, double allowed) {
    double widest = problem_length(m->model->problem) / (LANES - 1);
    for (;;) {
        memset(m->change, 0, m->count * sizeof(double));
        for (size_t c = 0; c < m->model->fields; c++)
            if (probes[c].count > 0)
                measure_misfits(m, c, &probes[c], allowed, widest);
        size_t count = 0;
        for (size_t e = 0; e < m->count; e++) {
            m->planned[count++] = m->edges[e];
            if (m->change[e] > 1 || 2 / m->scale[e] > widest)
                m->planned[count++] = (edge){.x = m->edges[e].x + 1 / m->scale[e]};
        }
        m->planned[count] = m->edges[m->count];
        if (count == m->count || count > mesh_most_elements(m))
            return true;
        double worst = max_abs(m->change, m->count);
        bool raising = worst > 1 && mesh_can_raise_degree(m);
        /* A count of 0 stops mesh_change from interpolating a solution that does not exist yet. */
        m->count = raising ? m->count : 0;
        if (raising ? !mesh_raise_degree(m, worst) : !mesh_change(m, m->planned, count))
            return false;
    }
}

/* A golden-ratio offset, which keeps the probes off the edges that halving makes. */
static const double PROBE_OFFSET = 0.381966;

bool mesh_start(mesh *m, const model *of, size_t least_degree, size_t most_degree, double allowed) {
    const bg_problem *problem = of->problem;
    *m = (mesh){.model = of, .kernels = of->kernels, .most_degree = most_degree};
    basis_init(&m->basis, least_degree);

    arena scratch = {0};
    double *x = arena_unset(&scratch, PROBES * (1 + of->fields), sizeof *x);
    expr_table *probes = arena_alloc(&scratch, of->fields, sizeof *probes);
    size_t knots = 0;
    for (size_t i = 0; x && i < PROBES; i++)
        x[i] = evenly(problem->domain[0], problem->domain[1], (double)i + PROBE_OFFSET, PROBES);
    for (size_t c = 0; !scratch.failed && c < of->fields; c++) {
        if (!of->components[c].is_given || of->components[c].role > ROLE_RATE)
            continue;
        expr_table samples = samples_of(of, c);
        double *u = x + PROBES * (1 + c);
        model_sample_initial(of, c, x, PROBES, u);
        probes[c] = samples.count && !unknown_is_mapped(&of->map)
                        ? samples
                        : (expr_table){x, u, .count = PROBES};
        knots += samples.count <= MOST_KNOT_EDGES ? samples.count : 0;
    }
    edge *edges = arena_unset(&scratch, 2 + of->places.count + knots, sizeof *edges);
    bool ok = !scratch.failed && mesh_allocate_workspace(m) &&
              mesh_change(m, edges, list_edges(m, edges)) && fit(m, probes, allowed);
    arena_free(&scratch);
    return ok;
}
