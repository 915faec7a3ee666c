#include "solvers/adaptive/time/instability.h"

#include "base/numeric.h"
#include "solvers/adaptive/space/residual.h"

/* Growth by a smaller exponent than this, over the whole run, is not tracked. Lowering it costs
 * a linear solve per step on more problems. */
static const double HARMLESS_GROWTH = 3;
/* Tracking stops at this amplification, since even round-off then swamps u and the answer gets a
 * warning anyway. Raising it would only keep steps short for longer. */
static const double MOST_AMPLIFICATION = 1e20;

static double fastest_growth(const mesh *m) {
    double fastest = m->oscillation.growth;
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
        m->work[1][i] = 1;
    system_apply_mass(m, m->work[1], v);
    system_solve(m, v);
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

static void spread_over_modes(mesh *m, const mesh_span *span, void *stored) {
    system_combine(m, span, radau.slope, STAGES, 1,
                   (double *[]){stored, stored, stored, stored, stored}, m->work);
    system_combine(m, span, radau.to_modes, STAGES, 1, m->work, m->modes);
}

static void take_last_stage(mesh *m, const mesh_span *span, void *context) {
    (void)context;
    system_combine(m, span, &radau.from_modes[STAGES - 1], 1, 1, m->modes, &m->disturbance);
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
    system_solve_with(m,
                      (linear_solve){m->modes, SHIFTS, spread_over_modes, take_last_stage, stored});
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

/* Over an angle a of an oscillation, a step errs by about ANGLE_ERROR a^10 of its amplitude. No
 * more than MOST_ANGLE is followed in a run, since diffusion may hold a state steady for ever that
 * is unstable at each point alone. */
static const double ANGLE_ERROR = 1e-7, MOST_ANGLE = 1e4;

double instability_longest_step(const mesh *m, double accuracy) {
    double frequency = smaller(m->oscillation.frequency, MOST_ANGLE / m->model->problem->duration);
    return smaller(MOST_EXPONENT / m->growth_rate,
                   frequency > 0 ? portable_pow(accuracy / ANGLE_ERROR, 0.1) / frequency
                                 : INFINITY);
}

/* A survey samples this many elements. It is repeated after this many steps, or one such share of
 * the run. */
enum { SURVEYED_ELEMENTS = 4, SURVEY_INTERVAL = 16 };

void instability_survey(mesh *m, double t) {
    const model *of = m->model;
    double duration = of->problem->duration;
    if (of->fields == 1 || (t > 0 && ++m->steps_since_survey < SURVEY_INTERVAL &&
                            t < m->surveyed_at + duration / SURVEY_INTERVAL))
        return;
    m->surveyed_at = t;
    m->steps_since_survey = 0;
    m->oscillation = (oscillation){0};
    residual_prepare_coefficients(m, t);
    arena scratch = {0};
    for (size_t e = m->count / SURVEYED_ELEMENTS / 2; e < m->count;
         e += (m->count - 1) / SURVEYED_ELEMENTS + 1) {
        mesh_point point = point_at_node(m, e, m->basis.n / 2);
        symbol_note_oscillations(of->problem->system, coefficients_at_point(m, &point),
                                 HARMLESS_GROWTH / duration, &m->oscillation, &scratch);
    }
    arena_free(&scratch);
}

void instability_restart(mesh *m) {
    m->growth_rate = fastest_growth(m);
}
