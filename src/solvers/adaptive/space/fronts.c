#include "solvers/adaptive/space/fronts.h"

#include "solvers/adaptive/space/spans.h"

#include <stdlib.h>

/* A front's core extends to where u_xx^2 has fallen to this share of its peak. Lowering it
 * widens cores, and may join neighbouring fronts. */
static const double CORE_SHARE = 0.01;

/* Curvature times width^2 is noise below these multiples of the added viscosity or of the
 * allowed error. Lower values chase noise, and higher ones miss weak fronts. */
static const double NOISE_OF_VISCOSITY = 0.1, NOISE_OF_ERROR = 30;
/* A degenerate front is found from the diffusivity in place of u. That has a simple kink there,
 * whatever power u has. */
static const double *slope_of_diffusivity(mesh *m, const step_plan *last) {
    const double *inputs[VAR_KINDS] = {[VAR_X] = m->x,
                                       [VAR_T] = &last->times[STAGES],
                                       [VAR_U] = m->u,
                                       [VAR_UX] = m->slope,
                                       [VAR_VISCOSITY] = &last->viscosity[STAGES],
                                       [VAR_ROUNDING] = &last->rounding};
    expr_run(m->model->diffusivity, inputs, m->nodes, &m->work[0]);
    m->kernels->differentiate(&m->system, m->work[0], m->flux);
    return m->flux;
}

/* One field, whose bending is added to the search in units of `size`. */
typedef struct bending {
    front_search *search;
    const double *slope, *rate, *allowed;
    double size, viscosity;
} bending;

static void add_bending(mesh *m, const mesh_span *span, void *context) {
    const bending *of = context;
    bool is_degenerate = m->model->diffusivity;
    double *curvature = m->work[0], *rate_slope = m->work[1], unit = 1 / of->size;
    m->kernels->differentiate(span->system, of->slope, curvature);
    if (!is_degenerate)
        m->kernels->differentiate(span->system, of->rate, rate_slope);
    const double *by_x = is_degenerate ? m->slope : curvature,
                 *by_t = is_degenerate ? of->rate : rate_slope;
    for (size_t e = span->first; e < span->end; e++) {
        double bend = 0, xx = 0, xt = 0, tt = 0;
        for (size_t i = 0, node = mesh_node(m, e, 0); i < m->basis.n; i++, node += LANES) {
            double weight = m->basis.weights[i];
            bend += weight * curvature[node] * curvature[node];
            xx += weight * by_x[node] * by_x[node];
            xt += weight * by_x[node] * by_t[node];
            tt += weight * by_t[node] * by_t[node];
        }
        /* Bending at the level of the error is noise. */
        double width = m->edges[e + 1].x - m->edges[e].x,
               noise = is_degenerate ? NOISE_OF_VISCOSITY * of->viscosity
                                     : NOISE_OF_ERROR * of->allowed[e];
        of->search->bending[e] += sqrt(bend) * width * width > noise ? bend * unit * unit : 0;
        of->search->xx[e] += xx * unit * unit;
        of->search->xt[e] += xt * unit * unit;
        of->search->tt[e] += tt * unit * unit;
    }
}

struct bending_peak {
    double height, element;
};

static int highest_first(const void *a, const void *b) {
    const bending_peak *p = a, *q = b;
    return p->height != q->height ? (p->height < q->height) - (p->height > q->height)
                                  : (p->element > q->element) - (p->element < q->element);
}

front_search fronts_search(mesh *m, const step_plan *last, const error_weights *weights) {
    bending_peak *peaks = (bending_peak *)m->modes[3];
    front_search out = {m->modes[1], m->work[3], m->work[4], m->modes[2], peaks, peaks};
    for (size_t e = 0; e < m->count; e++)
        out.bending[e] = out.xx[e] = out.xt[e] = out.tt[e] = 0;
    m->kernels->combine(&radau.slope[STAGES - 1], 1, 1 / last->dt, false, m->z, &m->work[2],
                        mesh_whole_state(m));
    mesh_fix_rates(m, m->u, 0, m->work[2]);
    for (size_t c = 0; c < m->model->fields; c++) {
        double *rate = m->work[2] + c * m->stride;
        if (weights[c].size > 0)
            mesh_for_spans(m, add_bending,
                           &(bending){&out,
                                      m->model->diffusivity ? slope_of_diffusivity(m, last)
                                                            : m->slope + c * m->stride,
                                      rate, m->allowed + c * m->capacity,
                                      m->model->fields > 1 ? weights[c].size : 1,
                                      last->viscosity[STAGES]});
    }
    size_t count = 0;
    for (size_t e = 0; e < m->count; e++)
        if (out.bending[e] > (e > 0 ? out.bending[e - 1] : 0) &&
            (e + 1 == m->count || out.bending[e] >= out.bending[e + 1]))
            peaks[count++] = (bending_peak){out.bending[e], (double)e};
    qsort(peaks, count, sizeof *peaks, highest_first);
    out.end += count;
    return out;
}

/* A front travels if translation explains this share of the square of the change in time. Lowering
 * it moves the mesh with layers that only change shape. */
static const double LEAST_FIT = 0.8;

/* A front's entries in `bending` are set to 0, so that it is not found again. */
bool fronts_take(const mesh *m, front_search *search, double span, front *found) {
    while (search->next < search->end && search->bending[(size_t)search->next->element] == 0)
        search->next++;
    if (search->next == search->end)
        return false;
    size_t peak = (size_t)search->next->element;
    /* A core may have gaps, where u_xx changes sign. */
    size_t first = peak, last = peak;
    double level = CORE_SHARE * search->bending[peak], xx = 0, xt = 0, tt = 0;
    const edge *edges = m->edges;
    for (int pass = 0; pass < 2; pass++) {
        for (size_t e = first;
             e-- > 0 && edges[first].x - edges[e + 1].x <= edges[last + 1].x - edges[first].x;)
            first = search->bending[e] > level ? e : first;
        for (size_t e = last + 1;
             e < m->count && edges[e].x - edges[last + 1].x <= edges[last + 1].x - edges[first].x;
             e++)
            last = search->bending[e] > level ? e : last;
    }
    for (size_t e = first; e <= last; e++) {
        xx += search->xx[e] / m->scale[e];
        xt += search->xt[e] / m->scale[e];
        tt += search->tt[e] / m->scale[e];
    }
    double width = m->edges[last + 1].x - m->edges[first].x, velocity = -xt / xx;
    bool travels = xt / xx * xt > LEAST_FIT * tt && fabs(velocity) * span > width;
    *found = (front){first, last + 1, peak, travels ? velocity : 0};
    while (first > 0 && search->bending[first] > 0 &&
           search->bending[first - 1] <= search->bending[first])
        first--;
    while (last + 1 < m->count && search->bending[last] > 0 &&
           search->bending[last + 1] <= search->bending[last])
        last++;
    for (size_t e = first; e <= last; e++)
        search->bending[e] = 0;
    return true;
}
