/* An element is allowed accuracy * size, adjusted by what will become of its error:
 *
 * - Where u is small and unstable, as ahead of a pulled front, errors grow with it, so it needs
 *   relative accuracy, down to the level from which an error could still grow to matter.
 * - Just after a jump in the data, errors in the thin layer there will have diffused away by the
 *   next output. They have no mean, so they shrink with the square of the ratio of the widths.
 * - At a kink that diffusion does not smooth, the error matters to the rest of the solution only
 *   through its integral.
 *
 * These decide only how quickly the answer comes. Whether it is right is judged in adaptive.c. */
#include "core/adaptive/control.h"

#include "base/numeric.h"

#include <string.h>

/* A joined element must be well within what it is allowed, or it would soon be split again. */
static const double MERGE_SHARE = 0.03;
static const double MOST_CONTRAST = 8;

/* An error grows as e^(growth t) until t_end, or until the front comes. It then counts e^(k d)
 * times what it was, where d was its lead and k = sqrt(growth/D). */
static double level_that_matters(const mesh *m, const control *c, const element_state *e) {
    double depth = e->growth * (m->model->problem->t_end - c->t);
    if (depth <= 0 || e->size >= c->size / 2)
        return c->size;
    depth = fmin(fmin(depth, 600), 3 + e->lead * sqrt(e->growth / fmax(e->least_diffusion, 0)));
    return larger(e->size, c->size * portable_exp(-depth));
}

/* Sets how far each element's far side is from where u is not small. */
static void measure_leads(mesh *m, const control *c) {
    double behind = -INFINITY, ahead = INFINITY;
    for (size_t e = 0; e < m->count; e++) {
        behind = m->elements[e].size >= c->size / 10 ? m->edges[e + 1].x : behind;
        m->elements[e].lead = m->edges[e + 1].x - behind;
    }
    for (size_t e = m->count; e-- > 0;) {
        ahead = m->elements[e].size >= c->size / 10 ? m->edges[e].x : ahead;
        m->elements[e].lead = smaller(m->elements[e].lead, ahead - m->edges[e].x);
    }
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
    return m->model->diffuses || !m->model->rough ? 1 : smaller(1, 8 * e->width / c->feature_width);
}

static double allowance(const mesh *m, const control *c, const element_state *e, double weight) {
    return larger(c->accuracy * level_that_matters(m, c, e) / weight, 1e-300);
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
    c->greatest_diffusion = 0;
    for (size_t e = 0; e < m->count; e++) {
        m->elements[e].size = m->largest[e];
        c->size = larger(c->size, m->largest[e]);
        c->greatest_diffusion = larger(c->greatest_diffusion, m->elements[e].diffusion);
    }
    measure_leads(m, c);
    if (!m->model->diffuses && m->model->rough)
        c->feature_width = feature_width(m, u);
    for (size_t e = 0; e < m->count; e++) {
        const element_state *state = &m->elements[e];
        m->allowed[e] = allowance(
            m, c, state, smaller(surviving_diffusion(c, state), weight_at_kink(m, c, state)));
        /* Beyond this a polynomial is no longer a fair picture of the solution. */
        m->allowed[e] = smaller(m->allowed[e], larger(0.5 * c->size, 1e-300));
    }
}

double control_judge(const mesh *m, const double *errors) {
    double worst = 0;
    for (size_t e = 0; e < m->count; e++)
        worst = larger(worst, errors[e] / m->allowed[e]);
    return worst;
}

double control_measure(mesh *m, const double *errors) {
    find_largest(m, &errors, 1);
    return control_judge(m, m->largest);
}

double control_measure_tails(mesh *m, const double *u) {
    double worst = 0, values[MOST_NODES];
    for (size_t e = 0; e < m->count; e++) {
        mesh_gather(m, u, e, values);
        /* The nodes' positions are rounded, which shows as noise wherever u is steep. */
        double noise =
            m->model->places.margin * fabs(values[m->basis.n - 1] - values[0]) * m->scale[e] / 4;
        m->elements[e].tail = larger(basis_tail(&m->basis, values) - noise, 0);
        if (m->elements[e].width > mesh_least_width(m))
            worst = larger(worst, m->elements[e].tail / m->allowed[e]);
    }
    return worst;
}

static double interpolate(const basis *b, const double values[MOST_NODES], double position) {
    double weights[MOST_NODES], sum = 0;
    basis_interpolation(b, position, weights);
    for (size_t i = 0; i < b->n; i++)
        sum += weights[i] * values[i];
    return sum;
}

/* Where diffusion dies away, elements must narrow with it, or Newton's method crawls. */
static double contrast(const mesh *m, const element_state *a, const element_state *b) {
    double least = smaller(a->least_diffusion, b->least_diffusion);
    return m->model->diffusivity && least > 0 ? larger(a->diffusion, b->diffusion) / least : 1;
}

/* Whether one polynomial can stand for elements e and e + 1. */
static bool can_merge(const mesh *m, const control *c, size_t e) {
    const basis *b = &m->basis;
    const element_state *left = &m->elements[e], *right = left + 1;
    double left_width = m->edges[e + 1].x - m->edges[e].x;
    element_state both = *(left->growth > right->growth ? left : right);
    both.width = m->edges[e + 2].x - m->edges[e].x;
    both.size = larger(left->size, right->size);
    both.lead = larger(left->lead, right->lead);

    /* Joining is not free of a mean error, so it gets no credit for diffusion. */
    double allowed =
        MERGE_SHARE * allowance(m, c, &both, weight_at_kink(m, c, &both)) + 2e-15 * both.size;
    if (m->edges[e + 1].tenure != TENURE_NONE ||
        both.width > problem_length(m->model->problem) / (LANES - 1) ||
        left->tail + right->tail > allowed || contrast(m, left, right) > MOST_CONTRAST / 2)
        return false;

    double halves[2][MOST_NODES], joined[MOST_NODES], share = left_width / both.width;
    mesh_gather(m, m->u, e, halves[0]);
    mesh_gather(m, m->u, e + 1, halves[1]);
    for (size_t i = 0; i < b->n; i++) {
        double along = (1 + b->nodes[i]) / 2;
        joined[i] = along <= share
                        ? interpolate(b, halves[0], 2 * along / share - 1)
                        : interpolate(b, halves[1], 2 * (along - share) / (1 - share) - 1);
    }
    if (basis_tail(b, joined) > allowed)
        return false;
    /* The new nodes may all miss a feature of a much narrower element. */
    for (size_t i = 0; i < b->n; i++) {
        double along = (1 + b->nodes[i]) / 2;
        bool in_left = share < 0.5;
        if (fabs(interpolate(b, joined,
                             2 * (in_left ? along * share : share + along * (1 - share)) - 1) -
                 halves[!in_left][i]) > allowed)
            return false;
    }
    return true;
}

size_t control_plan(mesh *m, const control *c, double threshold, bool merging) {
    size_t count = 0;
    bool changed = false;
    for (size_t e = 0; e < m->count; e++) {
        const element_state *state = &m->elements[e];
        m->planned[count++] = m->edges[e];
        if ((state->tail > threshold * m->allowed[e] ||
             contrast(m, state, state) > MOST_CONTRAST) &&
            state->width > mesh_least_width(m)) {
            m->planned[count++] =
                (edge){.x = (m->edges[e].x + m->edges[e + 1].x) / 2,
                       .velocity = (m->edges[e].velocity + m->edges[e + 1].velocity) / 2};
            changed = true;
        } else if (merging && e + 1 < m->count && can_merge(m, c, e)) {
            e++;
            changed = true;
        }
    }
    m->planned[count] = m->edges[m->count];
    return changed ? count : 0;
}
