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

/* Errors are held to this share of the distance from a singularity, or of a spike's width.
 * Raising it saves work, but lets an overshoot reach them. */
static const double SINGULAR_SHARE = 0.02;
/* No error may exceed the first share of the size of u, since the polynomial would no longer
 * resemble u. The second applies if coefficients depend on u: as in a dry soil, they may change
 * by orders of magnitude within an error that would otherwise diffuse away. Lowering either
 * costs elements and steps just after a jump. */
static const double MOST_ERROR = 0.5, MOST_NONLINEAR_ERROR = 3e-3;
/* Values that arrive from nearby are assumed e^TAIL_MARGIN times smaller than predicted. Raising
 * it holds more of a front's tail to relative accuracy, at more cost. */
static const double TAIL_MARGIN = 3;
/* Newton's method may leave a slope wrong by this share of itself, or by its square times a
 * typical slope. Lowering it costs iterations; raising it corrupts the diffusivity. */
static const double SLOPE_SHARE = 0.01;
/* A capacity or a spike may reduce the allowed error by at most this factor. More would ask for
 * errors below rounding. */
static const double MOST_TIGHTENING = 1e6;
/* If u varies by less than this share of its size, no mean capacity is taken over its range.
 * Lowering it would base that mean on too few values. */
static const double ALL_BUT_FLAT = 1e-2;

/* Only elements whose |u| is this many times below the largest can need relative accuracy.
 * Raising it skips that work more often, and lets more error grow. */
static const double SMALL_DIVISOR = 2;

/* The size of u against which an element's error is measured. It is below the global size where
 * errors will grow, as e^(growth t), until t_end or until larger values arrive from nearby. */
static double level_that_matters(const mesh *m, const error_weights *weights,
                                 const element_state *e) {
    double t_end = m->model->problem->duration,
           depth = larger(e->growth * (t_end - weights->t), weights->growth_remaining);
    if (depth <= 0 || e->size >= weights->size / SMALL_DIVISOR)
        return weights->size;
    return larger(larger(e->size, e->nearby_size),
                  weights->size * portable_exp(-smaller(depth, m->model->growth.deepest)));
}

/* While a front travels a distance d, an error ahead of it grows by e^(k d), where k is
 * sqrt(growth/D), or growth/speed without diffusion. Returns e^(-k width) for the element. */
static double tail_decay(const mesh *m, const element_state *e) {
    double growth = larger(e->growth, m->model->growth.fastest);
    if (growth == 0)
        return 1;
    double k = m->model->diffuses ? sqrt(growth / fmax(e->least_diffusion, 0)) : growth / e->speed;
    return portable_exp(-fmin(k * e->width, m->model->growth.deepest));
}

/* Sets each element's `nearby_size`: the largest of the other elements' sizes, each reduced by
 * tail_decay over the distance between them. */
static void spread_sizes(mesh *m, const error_weights *weights) {
    bool matters = false;
    for (size_t e = 0; e < m->count; e++)
        matters = matters || (m->elements[e].size < weights->size / SMALL_DIVISOR &&
                              (m->elements[e].growth > 0 || weights->growth_remaining > 0));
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

/* The mean of the capacity over the values that u takes. If u is nearly constant, returns the
 * least capacity seen instead. */
static double mean_capacity(const mesh *m, const error_weights *weights, const double *u) {
    double content = 0, range = 0, least = weights->capacity > 0 ? weights->capacity : INFINITY;
    for (size_t e = 0; e < m->count; e++) {
        double change = fabs(u[mesh_node(m, e, m->basis.n - 1)] - u[mesh_node(m, e, 0)]);
        content +=
            m->elements[e].inverse_capacity > 0 ? change / m->elements[e].inverse_capacity : 0;
        range += change;
        least = smaller(least, 1 / m->elements[e].inverse_capacity);
    }
    return range > ALL_BUT_FLAT * weights->size ? content / range : isfinite(least) ? least : 0;
}

static double weight_of_capacity(const error_weights *weights, const element_state *e) {
    return weights->capacity > 0
               ? clamp(1 / (e->least_inverse_capacity * weights->capacity), 1, MOST_TIGHTENING)
               : 1;
}

/* The distance from a pole counts as at least this share of the size of u. Any less would ask
 * for errors below rounding. */
static const double LEAST_POLE_DISTANCE = 1e-12;

/* How far u in an element is from an end of the admissible range. */
static double distance_from_singular(const mesh *m, const error_weights *weights, const double *u,
                                     size_t e) {
    double least = INFINITY;
    for (int side = LOWER; side <= UPPER; side++) {
        const range_end *end = &m->model->range.ends[side];
        double distance = INFINITY;
        for (size_t i = 0; isfinite(end->singular) && i < m->basis.n; i++)
            distance = smaller(distance, fabs(u[mesh_node(m, e, i)] - end->singular));
        least = smaller(least, larger(distance, (end->guarded ? weights->accuracy / SINGULAR_SHARE
                                                              : LEAST_POLE_DISTANCE) *
                                                    weights->size));
    }
    return least;
}

/* The share of an error made now that diffusion will have left by the next output time. */
static double surviving_diffusion(const error_weights *weights, const element_state *e) {
    if (weights->t >= weights->next_output || e->diffusion == 0)
        return 1;
    /* Advection and reaction can hold a layer at their own widths. */
    double horizon = weights->next_output - weights->restart;
    double spread =
        e->diffusion / larger(larger(1 / horizon, e->rate), e->speed / e->diffusion * e->speed);
    return smaller(1,
                   larger(e->width / spread * e->width, (weights->t - weights->restart) / horizon));
}

/* Elements narrower than feature_width/KINK_WEIGHT may have larger errors, in inverse proportion
 * to their width. Raising it refines kinks further, at more cost. */
static const double KINK_WEIGHT = 8;

static double weight_at_kink(const mesh *m, const error_weights *weights, const element_state *e) {
    return m->model->diffuses || !m->model->is_nonsmooth || e->diffusion > 0
               ? 1
               : smaller(1, KINK_WEIGHT * e->width / weights->feature_width);
}

/* Keeps an allowed error positive, since errors are divided by it. */
static const double LEAST_ALLOWED = 1e-300;

static double allowance(const mesh *m, const error_weights *weights, const element_state *e,
                        double weight) {
    double usual = weights->accuracy * level_that_matters(m, weights, e) /
                   (weight * weight_of_capacity(weights, e));
    return larger(clamp(SINGULAR_SHARE * weights->finest_scale, usual / MOST_TIGHTENING, usual),
                  LEAST_ALLOWED);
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

void error_weights_update(mesh *m, error_weights *weights, const double *u) {
    find_largest(m, (const double *[]){m->u, u}, 2);
    weights->greatest_diffusion = weights->greatest_speed = 0;
    for (size_t e = 0; e < m->count; e++) {
        m->elements[e].size = m->largest[e];
        weights->size = larger(weights->size, m->largest[e]);
        weights->greatest_diffusion = larger(weights->greatest_diffusion, m->elements[e].diffusion);
        weights->greatest_speed = larger(weights->greatest_speed, m->elements[e].speed);
    }
    weights->growth_remaining =
        growth_remaining(&m->model->growth, weights->t / m->model->problem->duration);
    spread_sizes(m, weights);
    if (m->model->has_capacity)
        weights->capacity = mean_capacity(m, weights, u);
    if (!m->model->diffuses && m->model->is_nonsmooth)
        weights->feature_width = feature_width(m, u);
    for (size_t e = 0; e < m->count; e++) {
        const element_state *state = &m->elements[e];
        double surviving = surviving_diffusion(weights, state);
        /* The error that survives is measured against u at the outputs, which may be far below a
         * brief peak. */
        if (weights->output_size > 0)
            surviving = smaller(1, surviving * larger(1, weights->size / weights->output_size));
        m->allowed[e] =
            allowance(m, weights, state, smaller(surviving, weight_at_kink(m, weights, state)));
        double share = m->model->needs_ramps ? MOST_NONLINEAR_ERROR : MOST_ERROR;
        m->allowed[e] = smaller(m->allowed[e], larger(share * weights->size, LEAST_ALLOWED));
        if (m->model->needs_ramps)
            m->allowed[e] = smaller(m->allowed[e],
                                    SINGULAR_SHARE * distance_from_singular(m, weights, m->u, e));
    }
}

double error_weights_if_merged(const mesh *m, const error_weights *weights, size_t e) {
    const element_state *left = &m->elements[e], *right = left + 1;
    element_state both = *(left->growth > right->growth ? left : right);
    both.width = m->edges[e + 2].x - m->edges[e].x;
    both.size = larger(left->size, right->size);
    both.nearby_size = smaller(left->nearby_size, right->nearby_size);
    both.least_inverse_capacity =
        smaller(left->least_inverse_capacity, right->least_inverse_capacity);

    /* Merging makes an error with a nonzero mean, which diffusion does not remove. */
    double allowed = allowance(m, weights, &both, weight_at_kink(m, weights, &both));
    return m->model->needs_ramps ? smaller(allowed, smaller(m->allowed[e], m->allowed[e + 1]))
                                 : allowed;
}

double error_norm(const mesh *m, const double *errors) {
    double worst = 0;
    for (size_t e = 0; e < m->count; e++)
        worst = larger(worst, errors[e] / m->allowed[e]);
    return worst;
}

/* Corrections of this share of u are rounding noise. With less, Newton's method could not
 * converge in a flat element. */
static const double NEWTON_ROUNDING = 1e-13;

double error_norm_of_newton(const mesh *m, const error_weights *weights, const double *changes) {
    double worst = error_norm(m, changes),
           least_slope = SLOPE_SHARE * weights->size / problem_length(m->model->problem);
    for (size_t e = 0; m->model->degeneracy.uses_slope && e < m->count; e++) {
        double rise =
            fabs(m->state[mesh_node(m, e, m->basis.n - 1)] - m->state[mesh_node(m, e, 0)]);
        worst =
            larger(worst, changes[e] / (SLOPE_SHARE * (rise + least_slope * m->elements[e].width) +
                                        NEWTON_ROUNDING * m->elements[e].size));
    }
    return worst;
}

double error_norm_at_nodes(mesh *m, const double *errors) {
    find_largest(m, &errors, 1);
    return error_norm(m, m->largest);
}
