#include "solvers/adaptive/space/size_guess.h"

#include "base/numeric.h"

/* The share of the expected size that is returned; size_guess.h says what it trades. The second
 * applies if there are breakpoints, since a narrow or brief source does far less than its height
 * suggests. */
static const double SHARE = 1e-2, SHARE_OF_PULSE = 1e-9;

/* Keeps samples off round times, at which a source is often 0. */
static const double SAMPLE_OFFSET = 0.618;

/* The viscosity and rounding width for this probe: as good as 0, but safe to divide by. */
static const double TINY_REGULARISATION = 1e-100;

double size_from_source(mesh *m, const coefficient_bounds *data) {
    double t_end = m->model->problem->duration, length = problem_length(m->model->problem),
           source = 0, tiny = TINY_REGULARISATION;
    const breakpoints *times = &m->model->times;
    for (size_t i = 0; i < TIME_POINTS + times->count; i++) {
        double t = i < TIME_POINTS ? t_end * ((double)i + SAMPLE_OFFSET) / TIME_POINTS
                                   : times->items[i - TIME_POINTS].at;
        const double *inputs[VAR_KINDS] = {
            [VAR_X] = m->x,        [VAR_T] = &t,    [VAR_U] = m->u,        [VAR_UX] = m->u,
            [VAR_UXX] = m->u,      [VAR_UT] = m->u, [VAR_VELOCITY] = m->u, [VAR_VISCOSITY] = &tiny,
            [VAR_ROUNDING] = &tiny};
        expr_run(m->model->equations.values, inputs, m->nodes, &m->state);
        for (size_t k = 0; k < m->nodes; k++)
            source = isfinite(m->state[k]) ? larger(source, fabs(m->state[k])) : source;
    }
    double fastest = fmax(1 / t_end, fmax(data->diffusion / length / length, data->rate));
    return (times->count + m->model->places.count > 0 ? SHARE_OF_PULSE : SHARE) * source / fastest;
}

double size_from_fluxes(const mesh *m, const step_plan *plan, double thickness) {
    double size = 0;
    for (int side = 0; side < 2; side++) {
        for (size_t time_point = 1;
             m->model->problem->ends[side].kind == END_SLOPE && time_point < TIME_POINTS;
             time_point++) {
            condition_state state =
                condition_at(ends_condition(m, plan, side, 0), plan->times[time_point],
                             m->u[mesh_end(m, side)], 0);
            double change = fabs(state.g) / (fabs(state.g_u) + fabs(state.g_ux) / thickness);
            size = isfinite(change) ? larger(size, SHARE * change) : size;
        }
    }
    return size;
}
