#include "core/adaptive/breakdown.h"

#include "base/numeric.h"

/* Without diffusion, a slope that has grown this much is taken to be on its way to a shock. */
static const double SHOCK_STEEPENING = 1e5;

/* The node with the largest |value|. */
static size_t peak(const mesh *m, const double *values) {
    size_t best = 0;
    double largest = fabs(values[0]);
    for (size_t e = 0; e < m->count; e++) {
        for (size_t i = 0, node = mesh_node(m, e, 0); i < m->basis.n; i++, node += LANES) {
            if (fabs(values[node]) > largest) {
                largest = fabs(values[node]);
                best = node;
            }
        }
    }
    return best;
}

static size_t steepest(mesh *m) {
    m->kernels->differentiate(&m->system, m->u, m->slope);
    return peak(m, m->slope);
}

static bool fail_backward(failure *out, double diffusion, double x, double t) {
    return FAIL(out, FAIL_ILL_POSED, t,
                "the coefficient of u_xx is %.3g at x = %.6g, t = %.6g, and backward diffusion has "
                "no solution that can be computed; change the sign of that term (a fixed-grid "
                "scheme will run regardless)",
                diffusion, x, t);
}

bool breakdown_start(vital_signs *signs, mesh *m, const survey *data, double jump, failure *out) {
    const model *of = m->model;
    if (data->backward.value < 0 && data->backward.t == 0)
        return fail_backward(out, data->backward.value, data->backward.x, 0);
    size_t node = steepest(m);
    if (!of->diffuses && jump > 1e-9)
        return FAIL(out, FAIL_UNRESOLVED, 0,
                    "the initial data jump at x = %.6g, and there is no diffusion to smooth them; "
                    "use weno5, which is made for jumps and shocks",
                    m->x[node]);
    signs->first_slope =
        fmax(fabs(m->slope[node]) / max_abs(m->u, m->nodes), 1 / problem_length(of->problem));
    return true;
}

static bool check_posedness(const mesh *m, const control *c, failure *out) {
    for (size_t e = 0; e < m->count; e++) {
        const element_state *state = &m->elements[e];
        if (state->least_diffusion < -(m->model->degenerates ? 0.02 : 1e-6) * c->greatest_diffusion)
            return fail_backward(out, state->least_diffusion, m->edges[e].x + state->width / 2,
                                 c->t);
    }
    /* The guard is for a polynomial's dips, not for a solution that really goes negative. */
    for (size_t e = 0; m->model->guarded && e < m->count; e++) {
        double mean = 0;
        for (size_t i = 0; i < m->basis.n; i++)
            mean += m->basis.weights[i] / 2 * m->u[mesh_node(m, e, i)];
        if (mean < -larger(10 * m->allowed[e], 0.01 * c->size))
            return FAIL(
                out, FAIL_ILL_POSED, c->t,
                "u turns negative near x = %.6g at t = %.6g, where the equation has no value or "
                "diffuses backwards; write max(u, 0) or abs(u) to say what it means there",
                m->edges[e].x, c->t);
    }
    return true;
}

bool breakdown_watch(vital_signs *signs, mesh *m, const control *c, double dt, failure *out) {
    if (!check_posedness(m, c, out))
        return false;
    size_t node = steepest(m);
    double slope = fabs(m->slope[node]);
    if (!m->model->diffuses && slope > SHOCK_STEEPENING * signs->first_slope * c->size)
        return FAIL(out, FAIL_UNRESOLVED, c->t,
                    "a shock forms at x = %.5g, t = %.5g; use weno5 to go on past it, or add some "
                    "diffusion",
                    m->x[node], c->t);
    signs->rate = fabs(m->z[STAGES - 1][peak(m, m->z[STAGES - 1])]) / dt;
    if (dt > 1e-6 * c->t) {
        signs->calm_rate = signs->rate;
        signs->calm_size = c->size;
        signs->calm_slope = slope;
    }
    if (c->size > 1e150 || (dt < 1e-9 * c->t && c->size > 1e3 * signs->calm_size))
        return breakdown_explain(signs, m, c, c->t, out);
    return true;
}

bool breakdown_explain(const vital_signs *signs, mesh *m, const control *c, double t,
                       failure *out) {
    size_t highest = peak(m, m->u), node = steepest(m);
    bool steepened = fabs(m->slope[node]) >
                     30 * larger(signs->calm_slope, c->size / problem_length(m->model->problem));
    if (c->size > 1e150)
        return FAIL(out, FAIL_DIVERGED, t,
                    "u grows past 1e150 by t = %.6g, near x = %.5g; stop before then, or rescale u",
                    t, m->x[highest]);
    if (signs->calm_size > 0 && c->size > 1.2 * signs->calm_size)
        return FAIL(out, FAIL_DIVERGED, t,
                    "the solution blows up at t = %.6g, near x = %.5g, where u has reached %.3g; "
                    "stop before then",
                    t, m->x[highest], m->u[highest]);
    if (t > 0 && signs->rate > 10 * signs->calm_rate && !steepened && m->model->diffuses)
        return FAIL(
            out, FAIL_DIVERGED, t,
            "u_t blows up at t = %.6g, near x = %.5g, though u stays finite; stop before then", t,
            m->x[peak(m, m->z[STAGES - 1])]);
    if (t > 0 && steepened)
        failure_set(out, FAIL_UNRESOLVED, t,
                    "the slope becomes infinite at x = %.5g, t = %.6g: a shock or a cusp; use "
                    "weno5 for a shock, or stop before then",
                    m->x[node], t);
    else if (signs->unconverged)
        failure_set(out, FAIL_NO_CONVERGENCE, t,
                    "no step from t = %.6g has a solution, however short; check that the equation "
                    "and the boundary conditions are finite and can be met there (no division by "
                    "0, no root or log of a negative, no switch that u itself flips). On an axis, "
                    "use u_x = 0",
                    t);
    else
        failure_set(out, FAIL_UNRESOLVED, t,
                    "the solution or its data are singular at t = %.6g, and no step is short "
                    "enough; stop before then, or use a fixed grid (weno5 for jumps and shocks)",
                    t);
    return true;
}
