#include "solvers/adaptive/space/grading.h"

#include "base/numeric.h"
#include "solvers/adaptive/space/error_weights.h"

/* Each piece is this many times as wide as the one before. More saves elements, but the pieces are
 * then often split again. */
static const double GRADING = 3;

/* The first piece in a layer is this many diffusion lengths wide. Fewer cost elements, and more
 * risk another rejected step. */
static const double LAYER_WIDTHS = 4;

/* An element at a jump has not begun to resolve a layer if its tail is this many times what is
 * allowed. Less mistakes ordinary refinement for that, and shortens the step needlessly. */
static const double LAYER_EXCESS = 100;

/* A merged element is at most this many times as wide as a neighbour. With more, what leaves the
 * neighbour would at once force a split; with less, needless elements linger. */
static const double MOST_MERGED_RATIO = 16;

static double width_of(const mesh *m, size_t e) {
    return m->edges[e + 1].x - m->edges[e].x;
}

static bool is_outermost(const mesh *m, size_t edge_index) {
    return edge_index == 0 || edge_index == m->count;
}

/* Whether a restart may begin a layer at an edge. */
static bool may_have_layer(const mesh *m, size_t edge_index) {
    return m->edges[edge_index].sharp || (is_outermost(m, edge_index) && !m->system.is_periodic);
}

/* Where diffusion falls below this share of itself within an element, it does not give the width of
 * a layer. */
static const double LEAST_DIFFUSION_SHARE = 1e-3;

/* The tail/allowed of a field in an element, or 0 if it does not diffuse there or the element
 * cannot be split. */
static double diffusive_excess(const mesh *m, size_t field, size_t e) {
    size_t k = field * m->capacity + e;
    const element_state *state = &m->elements[k];
    return error_weights_has_tails(m->model, field) && m->model->components[field].diffuses &&
                   state->least_diffusion > LEAST_DIFFUSION_SHARE * state->diffusion &&
                   state->width > mesh_least_width(m)
               ? state->tail / m->allowed[k]
               : 0;
}

double grading_layer_excess(const mesh *m) {
    double worst = 0;
    for (size_t e = 0; e < m->count; e++)
        if (may_have_layer(m, e) || may_have_layer(m, e + 1))
            for (size_t c = 0; c < m->model->fields; c++)
                worst = larger(worst, diffusive_excess(m, c, e));
    return worst > LAYER_EXCESS ? worst : 0;
}

/* The width wanted for the piece at one end of an element: its neighbour's, or a layer's if that is
 * less. */
static double width_at_end(const mesh *m, size_t e, size_t side, double layer_age) {
    double width =
        is_outermost(m, e + side) ? INFINITY : width_of(m, side == BG_LEFT ? e - 1 : e + 1);
    if (layer_age > 0 && may_have_layer(m, e + side))
        for (size_t c = 0; c < m->model->fields; c++)
            if (diffusive_excess(m, c, e) > 1)
                width = smaller(width,
                                LAYER_WIDTHS *
                                    sqrt(m->elements[c * m->capacity + e].diffusion * layer_age));
    return larger(width, mesh_least_width(m));
}

static edge edge_within(const edge ends[2], double share) {
    return (edge){.x = ends[0].x + share * (ends[1].x - ends[0].x),
                  .velocity = ends[0].velocity + share * (ends[1].velocity - ends[0].velocity),
                  .acceleration =
                      ends[0].acceleration + share * (ends[1].acceleration - ends[0].acceleration)};
}

size_t grading_split(const mesh *m, size_t e, double layer_age, size_t room, edge *out) {
    /* Each half is cut `cuts` times, so that its outermost piece has the share `least` of the
     * element. */
    size_t cuts[2] = {0, 0}, count = 0;
    double least[2] = {0.5, 0.5};
    for (size_t side = 0; side < 2; side++) {
        double wanted = width_at_end(m, e, side, layer_age) / width_of(m, e);
        for (; least[side] / GRADING >= wanted && 1 + cuts[0] + cuts[1] < room; cuts[side]++)
            least[side] /= GRADING;
    }
    double share = least[BG_LEFT];
    for (size_t i = 0; i <= cuts[BG_LEFT]; i++) {
        out[count++] = edge_within(&m->edges[e], share);
        share *= GRADING;
    }
    share = 0.5;
    for (size_t i = 0; i < cuts[BG_RIGHT]; i++) {
        share /= GRADING;
        out[count++] = edge_within(&m->edges[e], 1 - share);
    }
    return count;
}

bool grading_allows_merge(const mesh *m, size_t e) {
    double narrowest = smaller(e > 0 ? width_of(m, e - 1) : INFINITY,
                               e + 2 < m->count ? width_of(m, e + 2) : INFINITY);
    return m->edges[e + 2].x - m->edges[e].x <= MOST_MERGED_RATIO * narrowest;
}
