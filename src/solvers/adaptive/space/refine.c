#include "solvers/adaptive/space/refine.h"

#include "base/numeric.h"
#include "solvers/adaptive/space/grading.h"
#include "solvers/adaptive/space/spans.h"

/* A merged element's error must be within this share of what it is allowed. With more it would
 * soon be split again; with less, needless elements linger. */
static const double MERGE_SHARE = 0.03;
/* Where diffusion vanishes with u, it may vary by this factor within an element. Lowering it
 * costs elements, and raising it costs Newton iterations. */
static const double MOST_CONTRAST = 8;
/* The ratio of widths, and of diffusivities, at which pins_its_neighbour forces a split.
 * Lowering it costs elements; raising it risks an error that no tail shows. */
static const double MOST_WIDTH_RATIO = 100;

/* Whether a wide element must be split for the sake of a narrow neighbour. Their edge's equation
 * uses the diffusion at that one point. If that is far weaker than in the rest of the wide
 * element, u at the edge hardly responds to the narrow one, and no tail shows the error. */
static bool pins_its_neighbour(const mesh *m, size_t e) {
    const element_state *own = &m->elements[e];
    double narrowest =
        smaller(e > 0 ? own[-1].width : INFINITY, e + 1 < m->count ? own[1].width : INFINITY);
    return m->model->varies_with_x && own->width > MOST_WIDTH_RATIO * narrowest &&
           own->least_diffusion > 0 && own->diffusion > MOST_WIDTH_RATIO * own->least_diffusion;
}

/* The noise in a tail is the slope times the rounding margin of x, times 2/NOISE_DIVISOR.
 * Assuming less splits elements for noise; assuming more hides real error. */
static const double NOISE_DIVISOR = 4;

static double measure_tails(mesh *m, size_t index, const double *nodal) {
    double worst = 0, *tails = m->largest + index * m->capacity;
    m->kernels->tails(&m->system, nodal, tails);
    for (size_t e = 0, k = index * m->capacity; e < m->count; e++, k++) {
        /* The nodes' positions are rounded, which shows as noise wherever u is steep. */
        double rise = nodal[mesh_node(m, e, m->basis.n - 1)] - nodal[mesh_node(m, e, 0)],
               noise = m->model->places.margin * fabs(rise) * m->scale[e] / NOISE_DIVISOR;
        m->elements[k].tail = larger(tails[e] - noise, 0);
        if (pins_its_neighbour(m, e))
            m->elements[k].tail = larger(m->elements[k].tail, 2 * m->allowed[k]);
        if (m->elements[k].width > mesh_least_width(m))
            worst = larger(worst, m->elements[k].tail / m->allowed[k]);
    }
    return worst;
}

double refine_measure_tails(mesh *m, const double *u) {
    double worst = 0;
    for (size_t index = 0; index < error_weights_count(m->model); index++)
        if (error_weights_has_tails(m->model, index))
            worst = larger(worst, measure_tails(m, index, error_weights_values(m, index, u)));
    return worst;
}

/* A tail is expected to grow again as it did in the last step, by at most this factor. More splits
 * elements whose tails were small by chance. */
static const double MOST_TAIL_GROWTH = 30;

void refine_expect_growth(mesh *m) {
    double *before = m->work[0], *tails = m->largest;
    for (size_t c = 0; c < m->model->fields; c++) {
        if (!error_weights_has_tails(m->model, c))
            continue;
        for (size_t i = 0, k = c * m->stride; i < m->nodes; i++, k++)
            before[i] = m->u[k] - m->z[STAGES - 1][k];
        m->kernels->tails(&m->system, before, tails);
        for (size_t e = 0; e < m->count; e++) {
            double *tail = &m->elements[c * m->capacity + e].tail;
            *tail *= *tail > tails[e] ? smaller(*tail / tails[e], MOST_TAIL_GROWTH) : 1;
        }
    }
}

static bool has_large_tail(const mesh *m, size_t e, double threshold) {
    for (size_t index = 0, k = e; index < error_weights_count(m->model); index++, k += m->capacity)
        if (error_weights_has_tails(m->model, index) &&
            m->elements[k].tail > threshold * m->allowed[k])
            return true;
    return false;
}

/* A constraint that has a layer at an end may oscillate in every element until that layer is
 * resolved. So if all of this many elements fail, only those at the ends are split, down to this
 * share of the domain. */
enum { MANY_ELEMENTS = 16 };
static const double THINNEST_LAYER = 1e-9;

double refine_measure_constraints(mesh *m, const double *u) {
    double worst = 0;
    for (size_t c = 0; c < m->model->problem->names.field_count; c++)
        if (!m->model->components[c].is_given)
            worst = larger(worst, measure_tails(m, c, u + c * m->stride));
    size_t failing = 0;
    for (size_t e = 0; e < m->count; e++)
        failing += has_large_tail(m, e, 1);
    double narrowest = larger(m->elements[0].width, m->elements[m->count - 1].width);
    if (failing < m->count || m->count < MANY_ELEMENTS ||
        narrowest < THINNEST_LAYER * problem_length(m->model->problem))
        return worst;
    for (size_t c = 0; c < m->model->problem->names.field_count; c++)
        for (size_t e = 1; e + 1 < m->count; e++)
            m->elements[c * m->capacity + e].tail = 0;
    return worst;
}

/* Where diffusion dies away, elements must narrow with it, or Newton's method converges slowly.
 * That does not apply if diffusion depends on u_x, whose errors grow as elements narrow. */
static bool grades_by_contrast(const mesh *m) {
    return m->model->diffusivity && !m->model->degeneracy.uses_slope;
}

static double contrast(const element_state *a, const element_state *b) {
    double least = smaller(a->least_diffusion, b->least_diffusion);
    return least > 0 ? larger(a->diffusion, b->diffusion) / least : 1;
}

/* A tail of this share of u is rounding, and does not prevent a merge. */
static const double TAIL_ROUNDING = 2e-15;

static double allowed_if_merged(const mesh *m, const error_weights *own, size_t e) {
    const element_state *left = &m->elements[own->index * m->capacity + e];
    return MERGE_SHARE * error_weights_if_merged(m, own, e) +
           TAIL_ROUNDING * larger(left[0].size, left[1].size);
}

/* Whether one polynomial can stand for these values on elements e and e + 1. */
static bool fits_one_polynomial(const mesh *m, const double *values, size_t e, double allowed) {
    const basis *b = &m->basis;
    double halves[2][MOST_NODES],
        joined[MOST_NODES + 2 * LANES] = {0}, right[MOST_NODES + LANES] = {0},
                                share = (m->edges[e + 1].x - m->edges[e].x) /
                                        (m->edges[e + 2].x - m->edges[e].x);
    mesh_gather(m, values, e, halves[0]);
    mesh_gather(m, values, e + 1, halves[1]);
    size_t in_left = 0;
    for (double stretch = 1 / share; in_left < b->n && 1 + b->nodes[in_left] <= 2 * share;
         in_left++)
        joined[in_left] = (1 + b->nodes[in_left]) * stretch - 1;
    for (size_t i = in_left; i < b->n; i++)
        right[i - in_left] = 1 - (1 - b->nodes[i]) * (1 / (1 - share));
    m->kernels->interpolate(b, halves[0], joined, in_left);
    m->kernels->interpolate(b, halves[1], right, b->n - in_left);
    for (size_t i = in_left; i < b->n; i++)
        joined[i] = right[i - in_left];
    if (basis_tail(b, joined) > allowed)
        return false;
    /* The new nodes may all miss a feature of a much narrower element. */
    bool narrow = share >= 0.5;
    double found[MOST_NODES + LANES] = {0};
    for (size_t i = 0; i < b->n; i++)
        found[i] = narrow ? 1 - (1 - b->nodes[i]) * (1 - share) : (1 + b->nodes[i]) * share - 1;
    m->kernels->interpolate(b, joined, found, b->n);
    for (size_t i = 0; i < b->n; i++)
        if (fabs(found[i] - halves[narrow][i]) > allowed)
            return false;
    return true;
}

static bool can_merge(const mesh *m, const error_weights *weights, size_t e) {
    const model *of = m->model;
    if (m->edges[e + 1].lifetime != KEEP_WHILE_NEEDED ||
        m->edges[e + 2].x - m->edges[e].x > problem_length(of->problem) / (LANES - 1) ||
        !grading_allows_merge(m, e) ||
        (grades_by_contrast(m) &&
         contrast(&m->elements[e], &m->elements[e + 1]) > MOST_CONTRAST / 2))
        return false;
    /* The first pass is a cheap test, which most pairs fail. */
    for (int pass = 0; pass < 2; pass++) {
        for (size_t index = 0; index < error_weights_count(of); index++) {
            const element_state *left = &m->elements[index * m->capacity + e];
            if (!error_weights_has_tails(of, index))
                continue;
            double allowed = allowed_if_merged(m, &weights[index], e);
            if (pass == 0
                    ? left[0].tail + left[1].tail > allowed
                    : !fits_one_polynomial(m, error_weights_values(m, index, m->u), e, allowed))
                return false;
        }
    }
    return true;
}

typedef struct refinement {
    const error_weights *weights;
    double threshold;
    bool merging;
} refinement;

static void choose_changes(mesh *m, const mesh_span *span, void *context) {
    const refinement *rule = context;
    for (size_t e = span->first; e < span->end; e++) {
        element_state *state = &m->elements[e];
        state->splits = (has_large_tail(m, e, rule->threshold) ||
                         (grades_by_contrast(m) && contrast(state, state) > MOST_CONTRAST)) &&
                        state->width > mesh_least_width(m);
        state->merges = !state->splits && rule->merging && e + 1 < m->count &&
                        !(e > span->first && state[-1].merges) && can_merge(m, rule->weights, e);
    }
}

size_t refine_plan(mesh *m, const error_weights *weights, double threshold, bool merging,
                   double layer_age) {
    mesh_for_spans(m, choose_changes, &(refinement){weights, threshold, merging});
    size_t count = 0;
    bool changed = false;
    for (size_t e = 0; e < m->count; e++) {
        const element_state *state = &m->elements[e];
        m->planned[count++] = m->edges[e];
        if (state->splits)
            count += grading_split(m, e, layer_age,
                                   mesh_planned_room(m->capacity) - count - 2 * (m->count - e - 1),
                                   m->planned + count);
        changed = changed || state->splits || state->merges;
        e += state->merges;
    }
    m->planned[count] = m->edges[m->count];
    return changed ? count : 0;
}
