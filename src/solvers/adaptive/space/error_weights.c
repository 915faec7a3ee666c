/* An element is allowed accuracy * size, adjusted by what will become of its error:
 *
 * - Where u is small and unstable, as ahead of a pulled front, errors grow with it, so it needs
 *   relative accuracy, down to the level from which an error could still grow to matter. The same
 *   goes for a u that decays now and will grow later.
 * - Where the capacity is large, a small error in u is a large one in what is conserved.
 * - Just after a jump in the data, errors in the thin layer there will have diffused away by the
 *   next output. They have no mean, so they shrink with the square of the ratio of the widths.
 * - At a kink that diffusion does not smooth, the error matters to the rest of the solution only
 *   through its integral.
 * - No error may take u near a pole, across a spike, or to where diffusion turns backward.
 *
 * These decide only how quickly the answer comes. Whether it is right is judged in adaptive.c. */
#include "solvers/adaptive/space/error_weights.h"

#include "base/numeric.h"

#include <string.h>

/* Errors are held to this share of the distance from where the equation is singular. */
static const double SINGULAR_SHARE = 0.02;
/* No error may pass this share of the size of u, since a polynomial is then no fair picture of it.
 * The second is for coefficients that follow u: as in a dry soil, they may change by orders of
 * magnitude within an error that would otherwise diffuse away. */
static const double MOST_ERROR = 0.5, MOST_NONLINEAR_ERROR = 3e-3;
/* Powers of e, as a margin on the decay of a tail. */
static const double TAIL_MARGIN = 3;
/* Newton's method leaves a slope wrong by at most this share of itself, or of this share of an
 * ordinary slope. */
static const double SLOPE_SHARE = 0.01;
/* A capacity or a spike tightens the allowance by at most this factor, lest rounding set the error.
 */
static const double MOST_TIGHTENING = 1e6;
/* A u that varies by less than this share of its size says nothing of the mean capacity. */
static const double ALL_BUT_FLAT = 1e-2;

/* An error grows as e^(growth t) until t_end, or until larger values come from nearby. */
static double level_that_matters(const mesh *m, const control *c, const element_state *e) {
    double t_end = m->model->problem->t_end,
           depth = larger(e->growth * (t_end - c->t), c->growth_remaining);
    if (depth <= 0 || e->size >= c->size / 2)
        return c->size;
    return larger(larger(e->size, e->nearby_size),
                  c->size * portable_exp(-smaller(depth, m->model->growth.deepest)));
}

/* By the time that a front has come a distance d, an error ahead of it has grown by e^(k d). The
 * rate k is sqrt(growth/D), or growth/speed without diffusion. Gives e^(-k width). */
static double tail_decay(const mesh *m, const element_state *e) {
    double growth = larger(e->growth, m->model->growth.fastest);
    if (growth == 0)
        return 1;
    double k = m->model->diffuses ? sqrt(growth / fmax(e->least_diffusion, 0)) : growth / e->speed;
    return portable_exp(-fmin(k * e->width, m->model->growth.deepest));
}

/* Sets each element's `nearby_size`: the most that any other's size comes to there, by that decay.
 */
static void spread_sizes(mesh *m, const control *c) {
    bool matters = false;
    for (size_t e = 0; e < m->count; e++)
        matters = matters || (m->elements[e].size < c->size / 2 &&
                              (m->elements[e].growth > 0 || c->growth_remaining > 0));
    if (!matters)
        return;
    double *decay = m->largest, margin = portable_exp(-TAIL_MARGIN), behind = 0, ahead = 0;
    for (size_t e = 0; e < m->count; e++) {
        decay[e] = tail_decay(m, &m->elements[e]);
        m->elements[e].nearby_size = margin * decay[e] * behind;
        behind = larger(decay[e] * behind, m->elements[e].size);
    }
    for (size_t e = m->count; e-- > 0;) {
        element_state *state = &m->elements[e];
        state->nearby_size = larger(state->nearby_size, margin * decay[e] * ahead);
        ahead = larger(decay[e] * ahead, state->size);
    }
}

/* The mean of the capacity over the values that u takes. Where u is all but flat, that is the least
 * that it has been. */
static double mean_capacity(const mesh *m, const control *c, const double *u) {
    double content = 0, range = 0, least = c->capacity > 0 ? c->capacity : INFINITY;
    for (size_t e = 0; e < m->count; e++) {
        double change = fabs(u[mesh_node(m, e, m->basis.n - 1)] - u[mesh_node(m, e, 0)]);
        content += m->elements[e].factor > 0 ? change / m->elements[e].factor : 0;
        range += change;
        least = smaller(least, 1 / m->elements[e].factor);
    }
    return range > ALL_BUT_FLAT * c->size ? content / range : isfinite(least) ? least : 0;
}

static double weight_of_capacity(const control *c, const element_state *e) {
    return c->capacity > 0 ? clamp(1 / (e->least_factor * c->capacity), 1, MOST_TIGHTENING) : 1;
}

/* How far u in an element is from an end of the admissible range. */
static double distance_from_singular(const mesh *m, const control *c, const double *u, size_t e) {
    double least = INFINITY;
    for (int side = LOWER; side <= UPPER; side++) {
        const range_end *end = &m->model->range.ends[side];
        double distance = INFINITY;
        for (size_t i = 0; isfinite(end->singular) && i < m->basis.n; i++)
            distance = smaller(distance, fabs(u[mesh_node(m, e, i)] - end->singular));
        least =
            smaller(least, larger(distance,
                                  (end->guarded ? c->accuracy / SINGULAR_SHARE : 1e-12) * c->size));
    }
    return least;
}

static double surviving_diffusion(const control *c, const element_state *e) {
    if (c->t >= c->next_output || e->diffusion == 0)
        return 1;
    /* Advection and reaction can hold a layer at their own widths. */
    double horizon = c->next_output - c->restart;
    double spread =
        e->diffusion / larger(larger(1 / horizon, e->rate), e->speed / e->diffusion * e->speed);
    return smaller(1, larger(e->width / spread * e->width, (c->t - c->restart) / horizon));
}

static double weight_at_kink(const mesh *m, const control *c, const element_state *e) {
    return m->model->diffuses || !m->model->rough || e->diffusion > 0
               ? 1
               : smaller(1, 8 * e->width / c->feature_width);
}

static double allowance(const mesh *m, const control *c, const element_state *e, double weight) {
    double usual = c->accuracy * level_that_matters(m, c, e) / (weight * weight_of_capacity(c, e));
    return larger(clamp(SINGULAR_SHARE * c->finest_scale, usual / MOST_TIGHTENING, usual), 1e-300);
}

/* range^2 over the integral of u_x^2: about the width of a front, or of a pulse. */
static double feature_width(mesh *m, const double *u) {
    double low = INFINITY, high = -INFINITY, integral = 0;
    m->kernels->differentiate(&m->system, u, m->slope);
    for (size_t i = 0; i < m->nodes; i++) {
        low = smaller(low, u[i]);
        high = larger(high, u[i]);
    }
    for (size_t e = 0; high > low && e < m->count; e++) {
        for (size_t i = 0; i < m->basis.n; i++) {
            double slope = m->slope[mesh_node(m, e, i)] / (high - low);
            integral += m->basis.weights[i] / m->scale[e] * slope * slope;
        }
    }
    return fmin(1 / integral, problem_length(m->model->problem));
}

static void find_largest(mesh *m, const double *const fields[], size_t count) {
    memset(m->largest, 0, m->system.blocks * LANES * sizeof(double));
    for (size_t i = 0; i < count; i++)
        m->kernels->raise_to_largest(&m->system, fields[i], m->largest);
}

void control_allow(mesh *m, control *c, const double *u) {
    find_largest(m, (const double *[]){m->u, u}, 2);
    c->greatest_diffusion = c->greatest_speed = 0;
    for (size_t e = 0; e < m->count; e++) {
        m->elements[e].size = m->largest[e];
        c->size = larger(c->size, m->largest[e]);
        c->greatest_diffusion = larger(c->greatest_diffusion, m->elements[e].diffusion);
        c->greatest_speed = larger(c->greatest_speed, m->elements[e].speed);
    }
    c->growth_remaining = growth_remaining(&m->model->growth, c->t / m->model->problem->t_end);
    spread_sizes(m, c);
    if (m->model->has_capacity)
        c->capacity = mean_capacity(m, c, u);
    if (!m->model->diffuses && m->model->rough)
        c->feature_width = feature_width(m, u);
    for (size_t e = 0; e < m->count; e++) {
        const element_state *state = &m->elements[e];
        double surviving = surviving_diffusion(c, state);
        /* What survives is judged beside the outputs, which may be far below a brief peak. */
        if (c->shown_size > 0)
            surviving = smaller(1, surviving * larger(1, c->size / c->shown_size));
        m->allowed[e] = allowance(m, c, state, smaller(surviving, weight_at_kink(m, c, state)));
        double share = m->model->needs_ramps ? MOST_NONLINEAR_ERROR : MOST_ERROR;
        m->allowed[e] = smaller(m->allowed[e], larger(share * c->size, 1e-300));
        if (m->model->needs_ramps)
            m->allowed[e] =
                smaller(m->allowed[e], SINGULAR_SHARE * distance_from_singular(m, c, m->u, e));
    }
}

double control_allow_joined(const mesh *m, const control *c, size_t e) {
    const element_state *left = &m->elements[e], *right = left + 1;
    element_state both = *(left->growth > right->growth ? left : right);
    both.width = m->edges[e + 2].x - m->edges[e].x;
    both.size = larger(left->size, right->size);
    both.nearby_size = smaller(left->nearby_size, right->nearby_size);
    both.least_factor = smaller(left->least_factor, right->least_factor);

    /* Joining is not free of a mean error, so it gets no credit for diffusion. */
    double allowed = allowance(m, c, &both, weight_at_kink(m, c, &both));
    return m->model->needs_ramps ? smaller(allowed, smaller(m->allowed[e], m->allowed[e + 1]))
                                 : allowed;
}

double control_judge(const mesh *m, const double *errors) {
    double worst = 0;
    for (size_t e = 0; e < m->count; e++)
        worst = larger(worst, errors[e] / m->allowed[e]);
    return worst;
}

double control_judge_newton(const mesh *m, const control *c, const double *changes) {
    double worst = control_judge(m, changes),
           least_slope = SLOPE_SHARE * c->size / problem_length(m->model->problem);
    for (size_t e = 0; m->model->degeneracy.uses_slope && e < m->count; e++) {
        double rise =
            fabs(m->state[mesh_node(m, e, m->basis.n - 1)] - m->state[mesh_node(m, e, 0)]);
        worst =
            larger(worst, changes[e] / (SLOPE_SHARE * (rise + least_slope * m->elements[e].width) +
                                        1e-13 * m->elements[e].size));
    }
    return worst;
}

double control_measure(mesh *m, const double *errors) {
    find_largest(m, &errors, 1);
    return control_judge(m, m->largest);
}
