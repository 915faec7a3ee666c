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
    for (size_t e = 0; e < m->count; e++)
        fastest = larger(fastest, m->elements[e].growth);
    return fastest;
}

/* Radau's stability function has a pole at the real shift, and falls to 0 beyond it. By the
 * maximum principle, dt J has an eigenvalue beyond the pole if (shift - dt J) v = 1 has a
 * solution that is not positive. */
bool instability_would_be_damped(mesh *m, const step_plan *plan) {
    double pole = radau.shifts[0][0] / plan->dt, *v = m->work[0];
    if (fastest_growth(m) <= pole || m->amplification > MOST_AMPLIFICATION)
        return false;
    for (size_t i = 0; i < m->nodes; i++)
        v[i] = 1;
    system_clear_conditions(m, plan, v);
    system_solve(m, 0, v, NULL);
    for (size_t e = 0; e < m->count; e++)
        for (size_t i = 1; m->elements[e].growth > pole && i + 1 < m->basis.n; i++)
            if (v[mesh_node(m, e, i)] < 0 && m->u[mesh_node(m, e, i)] != 0)
                return true;
    return false;
}

/* The stages Y of a linear step from d meet (slope - dt J) Y = slope (d, ..., d). */
void instability_propagate(mesh *m, const step_plan *plan, double size) {
    double growth = fastest_growth(m), share = smaller(1, growth * plan->dt), *d = m->disturbance;
    /* Forecast growth counts too, since the disturbance must be tracked through any decay that
     * comes before it. */
    if (larger(growth, m->model->growth.fastest) * m->model->problem->duration <= HARMLESS_GROWTH ||
        m->amplification > MOST_AMPLIFICATION)
        return;
    for (size_t i = 0; i < m->nodes; i++)
        d[i] += share * fabs(m->u[i] - m->z[STAGES - 1][i]);
    system_clear_conditions(m, plan, d);
    m->kernels->combine(radau.slope, STAGES, 1, false, (double *[]){d, d, d, d, d}, m->work,
                        m->nodes);
    system_solve_stages(m, 1);
    m->kernels->combine(&radau.from_modes[STAGES - 1], 1, 1, false, m->modes, &d, m->nodes);
    mesh_join_edges(m, d);
    m->amplification = fmax(m->amplification, max_abs(d, m->nodes) / size);
}
