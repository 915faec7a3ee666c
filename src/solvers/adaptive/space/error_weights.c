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
 * - A nearly uniform state of a system may be unstable, so its errors are held relative to its
 * variation.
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
static double tail_decay(const mesh *m, const element_state *e, bool diffuses) {
    double growth = larger(e->growth, m->model->growth.fastest);
    if (growth == 0)
        return 1;
    double k = diffuses ? sqrt(growth / fmax(e->least_diffusion, 0)) : growth / e->speed;
    return portable_exp(-fmin(k * e->width, m->model->growth.deepest));
}

/* Sets each element's `nearby_size`: the largest of the other elements' sizes, each reduced by
 * tail_decay over the distance between them. */
static void spread_sizes(mesh *m, const error_weights *weights) {
    element_state *elements = m->elements + weights->index * m->capacity;
    bool matters = false;
    for (size_t e = 0; e < m->count; e++)
        matters = matters || (elements[e].size < weights->size / SMALL_DIVISOR &&
                              (elements[e].growth > 0 || weights->growth_remaining > 0));
    if (!matters)
        return;
    double *decay = m->largest + weights->index * m->capacity, margin = portable_exp(-TAIL_MARGIN),
           behind = 0, ahead = 0;
    for (size_t e = 0; e < m->count; e++) {
        decay[e] = tail_decay(m, &elements[e], m->model->components[weights->index].diffuses);
        elements[e].nearby_size = margin * decay[e] * behind;
        behind = larger(decay[e] * behind, elements[e].size);
    }
    for (size_t e = m->count; e-- > 0;) {
        element_state *state = &elements[e];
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

/* In the first frame, an element below this share of the domain counts in proportion to its width,
 * since a constraint may pass a jump in the data on. */
static const double CUSP_SHARE = 1e-4;

/* The same for a field of a system. There an error may pass to other unknowns, as it does to a
 * bath, and so get a mean. It then shrinks only with the first power of the ratio of the widths. */
static double surviving_in_system(const mesh *m, const error_weights *weights, size_t e) {
    const model *of = m->model;
    const model_component *field = &of->components[weights->index];
    const element_state *own = &m->elements[weights->index * m->capacity + e];
    double length = problem_length(of->problem);
    if (!field->is_given && weights->t == 0)
        return smaller(1, own->width / (CUSP_SHARE * length));
    double least = 1;
    for (size_t c = 0; !field->is_given && c < of->fields; c++)
        if (of->components[c].is_given && of->components[c].role == ROLE_UNKNOWN)
            least = smaller(least, surviving_in_system(m, weights - weights->index + c, e));
    if (!field->is_given || !field->diffuses)
        return least;
    /* A higher derivative smooths too, at a rate that is not known here. */
    element_state state = *own;
    if (state.diffusion == 0 && weights->follows_jump)
        state = (element_state){.width = own->width,
                                .diffusion =
                                    length * length / (weights->next_output - weights->restart)};
    return sqrt(surviving_diffusion(weights, &state));
}

/* Elements narrower than feature_width/KINK_WEIGHT may have larger errors, in inverse proportion
 * to their width. Raising it refines kinks further, at more cost. */
static const double KINK_WEIGHT = 8;

/* An error in the rate of a wave changes the wave in proportion to its width, kink or not. */
static bool is_weighted_by_width(const model *of, size_t field) {
    return of->components[field].role == ROLE_RATE ||
           (!of->components[field].diffuses && of->is_nonsmooth);
}

static double weight_at_kink(const mesh *m, const error_weights *weights, const element_state *e) {
    return !is_weighted_by_width(m->model, weights->index) || e->diffusion > 0
               ? 1
               : smaller(1, KINK_WEIGHT * e->width / weights->feature_width);
}

/* Variation below this share of a field's size tightens its errors in proportion. More does that
 * for more problems; less lets the error swamp a seed of instability. Below the second share it is
 * rounding. */
static const double NEARLY_UNIFORM = 1e-2, UNIFORM = 1e-13;

double error_weights_variation_share(value_range range, double size, double accuracy) {
    double variation = range.greatest - range.least;
    return variation > UNIFORM * size
               ? smaller(larger(variation / (NEARLY_UNIFORM * size), UNIFORM / 10 / accuracy), 1)
               : 1;
}

/* Keeps an allowed error positive, since errors are divided by it. */
static const double LEAST_ALLOWED = 1e-300;

static double allowance(const mesh *m, const error_weights *weights, const element_state *e,
                        double weight) {
    double usual = weights->accuracy *
                   error_weights_variation_share(weights->range, weights->size, weights->accuracy) *
                   level_that_matters(m, weights, e) / (weight * weight_of_capacity(weights, e));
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

static void find_largest(mesh *m, size_t index, const double *const states[], size_t count) {
    double *largest = m->largest + index * m->capacity;
    memset(largest, 0, m->system.end_block * LANES * sizeof(double));
    for (size_t i = 0; i < count; i++) {
        const double *values = states[i] + mesh_offset(m, index);
        if (index < m->model->fields)
            m->kernels->raise_to_largest(&m->system, values, largest);
        else
            *largest = larger(*largest, fabs(*values));
    }
}

static void measure_field(mesh *m, error_weights *weights, const double *u) {
    const model *of = m->model;
    size_t c = weights->index;
    element_state *elements = m->elements + c * m->capacity;
    find_largest(m, c, (const double *[]){m->u, u}, 2);
    weights->greatest_diffusion = weights->greatest_speed = 0;
    for (size_t e = 0; e < m->count; e++) {
        elements[e].size = m->largest[c * m->capacity + e];
        weights->size = larger(weights->size, elements[e].size);
        weights->reached = larger(weights->reached, elements[e].size);
        weights->greatest_diffusion = larger(weights->greatest_diffusion, elements[e].diffusion);
        weights->greatest_speed = larger(weights->greatest_speed, elements[e].speed);
    }
    weights->growth_remaining = growth_remaining(&of->growth, weights->t / of->problem->duration);
    spread_sizes(m, weights);
    if (of->has_capacity)
        weights->capacity = mean_capacity(m, weights, u);
    if (is_weighted_by_width(of, c))
        weights->feature_width = feature_width(m, u + of->components[c].unknown * m->stride);
    if (weights->range.least < weights->range.greatest) {
        value_range now = range_of(u + c * m->stride, m->nodes);
        weights->range = (value_range){smaller(weights->range.least, now.least),
                                       larger(weights->range.greatest, now.greatest)};
    }
}

static void allow_in_field(mesh *m, const error_weights *weights) {
    const model *of = m->model;
    for (size_t e = 0, k = weights->index * m->capacity; e < m->count; e++, k++) {
        const element_state *state = &m->elements[k];
        double surviving = of->problem->system ? surviving_in_system(m, weights, e)
                                               : surviving_diffusion(weights, state);
        /* The error that survives is measured against u at the outputs, which may be far below a
         * brief peak. */
        if (weights->output_size > 0)
            surviving = smaller(1, surviving * larger(1, weights->size / weights->output_size));
        m->allowed[k] =
            allowance(m, weights, state, smaller(surviving, weight_at_kink(m, weights, state)));
        /* The rate of a wave may have a jump, and so may what a constraint gives at the start. */
        double share = of->needs_ramps ? MOST_NONLINEAR_ERROR
                       : of->components[weights->index].role == ROLE_RATE || weights->t == 0
                           ? INFINITY
                           : MOST_ERROR;
        m->allowed[k] = fmin(m->allowed[k], larger(share * weights->size, LEAST_ALLOWED));
        if (of->needs_ramps)
            m->allowed[k] = smaller(m->allowed[k],
                                    SINGULAR_SHARE * distance_from_singular(m, weights, m->u, e));
    }
}

void error_weights_update(mesh *m, error_weights *weights, const double *u) {
    const model *of = m->model;
    for (size_t c = 0; c < of->fields; c++)
        measure_field(m, &weights[c], u);
    for (size_t c = of->fields; c < of->fields + of->scalars; c++) {
        weights[c].reached = larger(weights[c].reached, fabs(u[mesh_offset(m, c)]));
        weights[c].size = larger(weights[c].size, weights[c].reached);
        m->allowed[c * m->capacity] = larger(weights[c].accuracy * weights[c].size, LEAST_ALLOWED);
    }
    for (size_t c = 0; c < of->fields; c++)
        if (error_weights_has_tails(of, c))
            allow_in_field(m, &weights[c]);
}

/* A quadrature is far more accurate than the polynomial through its nodes, so an integrand may have
 * this many times the usual tails. */
static const double QUADRATURE_SLACK = 10;

static double allowance_of_integrand(const mesh *m, const error_weights *weights, double width) {
    return larger(QUADRATURE_SLACK * weights->accuracy * weights->size *
                      problem_length(m->model->problem) / width,
                  LEAST_ALLOWED);
}

void error_weights_update_integrands(mesh *m, error_weights *weights) {
    const model *of = m->model;
    for (size_t index = of->fields + of->scalars; index < error_weights_count(of); index++) {
        const double *values = error_weights_values(m, index, NULL);
        double mean = 0;
        for (size_t e = 0; e < m->count; e++)
            for (size_t i = 0; i < m->basis.n; i++)
                mean += m->basis.weights[i] / m->scale[e] * fabs(values[mesh_node(m, e, i)]) /
                        problem_length(of->problem);
        weights[index].size = larger(weights[index].size, mean);
        for (size_t e = 0; e < m->count; e++) {
            m->elements[index * m->capacity + e] =
                (element_state){.width = m->elements[e].width, .size = mean};
            m->allowed[index * m->capacity + e] =
                allowance_of_integrand(m, &weights[index], m->elements[e].width);
        }
    }
}

double error_weights_if_merged(const mesh *m, const error_weights *own, size_t e) {
    const element_state *left = &m->elements[own->index * m->capacity + e], *right = left + 1;
    const element_state *faster = left->growth > right->growth ? left : right;
    element_state both = {.diffusion = faster->diffusion, .growth = faster->growth};
    both.width = m->edges[e + 2].x - m->edges[e].x;
    if (own->index >= m->model->fields)
        return allowance_of_integrand(m, own, both.width);
    both.size = larger(left->size, right->size);
    both.nearby_size = smaller(left->nearby_size, right->nearby_size);
    both.least_inverse_capacity =
        smaller(left->least_inverse_capacity, right->least_inverse_capacity);

    /* Merging makes an error with a nonzero mean, which diffusion does not remove. */
    double allowed = allowance(m, own, &both, weight_at_kink(m, own, &both));
    return m->model->needs_ramps ? smaller(allowed, smaller(m->allowed[e], m->allowed[e + 1]))
                                 : allowed;
}

/* The maximum of error/allowed over the elements of one component. */
static double error_norm(const mesh *m, size_t index, const double *errors) {
    double worst = 0;
    for (size_t k = index * m->capacity, end = k + (index < m->model->fields ? m->count : 1);
         k < end; k++)
        worst = larger(worst, errors[k] / m->allowed[k]);
    return worst;
}

/* Corrections of this share of u are rounding noise. With less, Newton's method could not
 * converge in a flat element. */
static const double NEWTON_ROUNDING = 1e-13;

double error_norm_of_newton(const mesh *m, const error_weights *weights) {
    const double *changes = m->change;
    double worst = 0, least_slope = SLOPE_SHARE * weights->size / problem_length(m->model->problem);
    for (size_t c = 0; c < m->model->fields + m->model->scalars; c++)
        if (m->model->components[c].role == ROLE_UNKNOWN)
            worst = larger(worst, error_norm(m, c, changes));
    for (size_t e = 0; m->model->degeneracy.uses_slope && e < m->count; e++) {
        double rise =
            fabs(m->state[mesh_node(m, e, m->basis.n - 1)] - m->state[mesh_node(m, e, 0)]);
        worst =
            larger(worst, changes[e] / (SLOPE_SHARE * (rise + least_slope * m->elements[e].width) +
                                        NEWTON_ROUNDING * m->elements[e].size));
    }
    return worst;
}

double error_norm_of_state(mesh *m, const double *errors) {
    double worst = 0;
    for (size_t c = 0; c < m->model->fields + m->model->scalars; c++) {
        if (m->model->components[c].role != ROLE_UNKNOWN || !m->model->components[c].is_given)
            continue;
        find_largest(m, c, &errors, 1);
        worst = larger(worst, error_norm(m, c, m->largest));
    }
    return worst;
}
