#include "solvers/adaptive/time/instability.h"

#include "base/numeric.h"

/* Growth by a smaller exponent than this, over the whole run, is not tracked. Lowering it costs
 * a linear solve per step on more problems. */
static const double HARMLESS_GROWTH = 3;
/* Tracking stops at this amplification, since even round-off then swamps u and the answer gets a
 * warning anyway. Raising it would only keep steps short for longer. */
static const double MOST_AMPLIFICATION = 1e20;

static double fastest_growth(const mesh *m) {
    double fastest = 0;
    for (size_t c = 0; c < m->model->fields; c++)
        for (size_t e = 0; e < m->count; e++)
            fastest = larger(fastest, m->elements[c * m->capacity + e].growth);
    return fastest;
}

/* Radau's stability function has a pole at the real shift, and falls to 0 beyond it. By the
 * maximum principle, dt J has an eigenvalue beyond the pole if (shift - dt J) v = 1 has a
 * solution that is not positive. */
bool instability_would_be_damped(mesh *m, const step_plan *plan) {
    double pole = radau.shifts[0][0] / plan->dt, *v = m->work[0];
    if (m->model->problem->system || fastest_growth(m) <= pole ||
        m->amplification > MOST_AMPLIFICATION)
        return false;
    for (size_t i = 0; i < m->nodes; i++)
        v[i] = 1;
    ends_clear_conditions(m, v);
    system_solve(m, 0, v, NULL);
    for (size_t e = 0; e < m->count; e++)
        for (size_t i = 1; m->elements[e].growth > pole && i + 1 < m->basis.n; i++)
            if (v[mesh_node(m, e, i)] < 0 && m->u[mesh_node(m, e, i)] != 0)
                return true;
    return false;
}

/* The largest disturbance of an unknown with data, over its size. */
static double relative_disturbance(const mesh *m, const error_weights *weights) {
    double largest = 0;
    for (size_t c = 0; c < m->model->fields + m->model->scalars; c++)
        if (m->model->components[c].is_given && m->model->components[c].role == ROLE_UNKNOWN)
            largest = fmax(largest, max_abs(m->disturbance + mesh_offset(m, c), mesh_extent(m, c)) /
                                        weights[c].size);
    return largest;
}

/* The stages Y of a linear step from d meet (slope M - dt J) Y = slope (M d, ..., M d). */
void instability_propagate(mesh *m, const step_plan *plan, const error_weights *weights) {
    double growth = fastest_growth(m), share = smaller(1, growth * plan->dt), *d = m->disturbance,
           *stored = m->state;
    /* A rate that is no longer seen is forgotten slowly, since an oscillation may hide it for a
     * step. */
    m->growth_rate /= 2;
    /* Forecast growth counts too, since the disturbance must be tracked through any decay that
     * comes before it. */
    if (larger(growth, m->model->growth.fastest) * m->model->problem->duration <= HARMLESS_GROWTH ||
        m->amplification > MOST_AMPLIFICATION)
        return;
    for (size_t i = 0; i < m->length; i++)
        d[i] += share * fabs(m->u[i] - m->z[STAGES - 1][i]);
    double before = m->model->problem->system ? relative_disturbance(m, weights) : 0;
    system_apply_mass(m, d, stored);
    m->kernels->combine(radau.slope, STAGES, 1, false,
                        (double *[]){stored, stored, stored, stored, stored}, m->work, m->length);
    system_solve_stages(m, 1);
    m->kernels->combine(&radau.from_modes[STAGES - 1], 1, 1, false, m->modes, &d, m->length);
    mesh_join_edges(m, d);
    double after = relative_disturbance(m, weights);
    m->amplification = fmax(m->amplification, after);
    if (before > 0)
        m->growth_rate =
            fmax(m->growth_rate, smaller(portable_log(after / before) / plan->dt, growth));
}

/* In one step a disturbance may grow by this exponent. Radau's method follows that to a few digits,
 * and fails beyond its real shift. */
static const double MOST_EXPONENT = 3;

double instability_longest_step(const mesh *m) {
    return MOST_EXPONENT / m->growth_rate;
}

void instability_restart(mesh *m) {
    m->growth_rate = fastest_growth(m);
}
