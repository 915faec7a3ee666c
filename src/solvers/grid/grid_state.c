#include "solvers/grid/grid_state.h"

#include "base/numeric.h"

/* A point, as the node before it and the share of the way to the next. */
typedef struct cell_position {
    size_t node;
    double share; /* exactly 0 within rounding of a node, which may then be the last */
} cell_position;

static cell_position locate(const march *m, double x) {
    double per_length = 1 / m->problem->h;
    size_t j = (size_t)clamp((x - m->x[0]) * per_length, 0, (double)m->problem->intervals - 1);
    double share = (x - m->x[j]) * per_length;
    if (share < 1e-9 || share > 1 - 1e-9)
        return (cell_position){share < 0.5 ? j : j + 1, 0};
    return (cell_position){j, share};
}

void grid_interpolate(void *context, double t, const double *x, size_t count, double *u) {
    (void)t;
    const grid_field *state = context;
    for (size_t i = 0; i < count; i++) {
        cell_position at = locate(state->m, x[i]);
        const double *pair = state->u + at.node;
        u[i] = at.share == 0 ? *pair : (1 - at.share) * pair[0] + at.share * pair[1];
    }
}

/* An end with a condition on the slope takes its slope from that condition, as the schemes do. */
static condition_state end_differences(const grid_field *state, int side, double *u_xx) {
    const march *m = state->m;
    ptrdiff_t in = side == BG_LEFT ? 1 : -1;
    const double *u = state->u + (side == BG_LEFT ? 0 : m->problem->intervals), h = m->problem->h;
    double first = u[in] - *u, second = (u[2 * in] - u[in]) - first,
           third = m->problem->intervals > 2
                       ? (u[3 * in] - u[2 * in]) - (u[2 * in] - u[in]) - second
                       : 0;
    *u_xx = (second - third) / (h * h);
    condition_state differenced = {.u = *u, .u_x = (double)in * (first - second / 2) / h},
                    met = differenced;
    bool has_slope = m->problem->ends[side].kind == END_SLOPE && state->t > 0;
    return has_slope && condition_meet(m->conditions[side], state->t, &met, 0, 1) ? met
                                                                                  : differenced;
}

static void add_node(const grid_field *state, size_t j, double weight, size_t i,
                     point_values *out) {
    const bg_problem *problem = state->m->problem;
    const double *u = state->u, h = problem->h;
    size_t last = problem->intervals;
    double u_x, u_xx;
    if ((j == 0 || j == last) && !problem_is_periodic(problem)) {
        u_x = end_differences(state, j > 0, &u_xx).u_x;
    } else {
        double before = u[j > 0 ? j - 1 : last - 1], after = u[j < last ? j + 1 : 1];
        u_x = (after - before) / (2 * h);
        u_xx = ((after - u[j]) - (u[j] - before)) / (h * h);
    }
    out->u[i] += weight * u[j];
    out->u_x[i] += weight * u_x;
    out->u_xx[i] += weight * u_xx;
}

static void sample(const void *context, size_t field, size_t piece, const double *x, size_t count,
                   point_values *out) {
    (void)piece;
    const grid_state *all = context;
    const grid_field *state = &(grid_field){all->m, all->u + field * all->m->stride, all->t};
    for (size_t i = 0; i < count; i++) {
        cell_position at = locate(state->m, x[i]);
        out->u[i] = out->u_x[i] = out->u_xx[i] = 0;
        out->u_t[i] = NAN;
        add_node(state, at.node, 1 - at.share, i, out);
        if (at.share > 0)
            add_node(state, at.node + 1, at.share, i, out);
    }
}

piecewise_solution grid_solution(grid_state *state) {
    const march *m = state->m;
    for (size_t i = 0; i < m->fields; i++) {
        state->sizes[i] = m->problem->system
                              ? max_abs(state->u + i * m->stride, m->problem->intervals + 1)
                              : larger(-m->run->seen.least_u, m->run->seen.greatest_u);
        state->errors[i] = GRID_ACCURACY * state->sizes[i];
    }
    return (piecewise_solution){.t = state->t,
                                .edges = m->problem->domain,
                                .pieces = 1,
                                .sample = sample,
                                .context = state,
                                .sizes = state->sizes,
                                .errors = state->errors,
                                .accuracy = GRID_ACCURACY,
                                .nodes = m->x,
                                .node_count = m->problem->intervals + 1};
}
