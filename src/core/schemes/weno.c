/* Conservative finite differences of fifth order, for shocks and unresolved layers.
 *
 * The advective flux is split as (f + a u)/2 + (f - a u)/2, with a the largest speed, and each
 * half is reconstructed between nodes from its upwind side with the WENO-Z weights of Borges,
 * Carmona, Costa and Don (2008). The viscous flux is taken between nodes too, to sixth order.
 * Steps are Shu and Osher's (1988) three-stage Runge-Kutta method, which preserves stability. */
#include "base/numeric.h"
#include "core/grid/ends.h"
#include "core/scheme.h"
#include "core/schemes/weno_ends.h"
#include "core/schemes/weno_flux.h"
#include "expr/transform.h"

enum { SPEED_PROBES = 32 };

typedef struct weno {
    expr_program *advective; /* the flux, its slope in u, and the factor */
    expr_program *viscous;   /* NULL if it is 0 */
    expr_program *rest;
    bool rest_has_derivatives;
    /* Over nodes, or over the midpoints after them. */
    double *stage, *rate, *factor, *rightward, *leftward, *between, *midpoints, *first, *second;
} weno;

/* The value half a cell downwind of c, from the five nodes about c, given in downwind order. */
static inline double reconstruct(double a, double b, double c, double d, double e, double floor) {
    double bend0 = a - 2 * b + c, bend1 = b - 2 * c + d, bend2 = c - 2 * d + e;
    double slope0 = a - 4 * b + 3 * c, slope1 = b - d, slope2 = 3 * c - 4 * d + e;
    double rough0 = 13.0 / 12 * bend0 * bend0 + 0.25 * slope0 * slope0;
    double rough1 = 13.0 / 12 * bend1 * bend1 + 0.25 * slope1 * slope1;
    double rough2 = 13.0 / 12 * bend2 * bend2 + 0.25 * slope2 * slope2;
    double tau = rough0 - rough2, r0 = tau / (rough0 + floor), r1 = tau / (rough1 + floor),
           r2 = tau / (rough2 + floor);
    double w0 = 0.1 * (1 + r0 * r0), w1 = 0.6 * (1 + r1 * r1), w2 = 0.3 * (1 + r2 * r2);
    return (w0 * (2 * a - 7 * b + 11 * c) + w1 * (5 * c - b + 2 * d) + w2 * (2 * c + 5 * d - e)) /
           (6 * (w0 + w1 + w2));
}

/* Across a jump the fastest wave may belong to a value that no node has. */
static double fastest_between(const march *m, const weno *w, double low, double high, double t) {
    double x[SPEED_PROBES], u[SPEED_PROBES], speed[SPEED_PROBES], fastest = 0;
    for (size_t i = 0; i < SPEED_PROBES; i++) {
        x[i] = m->x[m->problem->intervals / 2];
        u[i] = evenly(low, high, (double)i + 0.5, SPEED_PROBES);
    }
    expr_run(w->advective, (const double *[EXPR_VARIABLES]){[VAR_X] = x, [VAR_T] = &t, [VAR_U] = u},
             SPEED_PROBES, (double *[]){NULL, speed, NULL});
    for (size_t i = 0; i < SPEED_PROBES; i++)
        fastest = fmax(fastest, fabs(speed[i]));
    return fastest;
}

/* Sets between[-1 ... intervals] to minus the advective flux, and the ghosts of u. */
static void advect(const march *m, weno *w, double *u, double t) {
    size_t nodes = m->problem->intervals + 1;
    double *f = w->rightward, *speed = w->leftward, fastest = 0, low = u[0], high = u[0],
           f_low = INFINITY, f_high = -INFINITY;
    expr_run(w->advective,
             (const double *[EXPR_VARIABLES]){[VAR_X] = m->x, [VAR_T] = &t, [VAR_U] = u}, nodes,
             (double *[]){f, speed, w->factor});
    if (problem_is_periodic(m->problem))
        f[nodes - 1] = f[0];
    for (size_t j = 0; j < nodes; j++) {
        fastest = fabs(speed[j]) > fastest ? fabs(speed[j]) : fastest;
        low = u[j] < low ? u[j] : low;
        high = u[j] > high ? u[j] : high;
        f_low = f[j] < f_low ? f[j] : f_low;
        f_high = f[j] > f_high ? f[j] : f_high;
    }
    fastest = fmax(fastest, fastest_between(m, w, low, high, t));
    /* Nothing may be extrapolated into an outflow end through which the flow comes in. */
    bool flat[2] = {m->problem->ends[0].kind == END_OUTFLOW &&
                        (w->viscous || speed[0] * w->factor[0] >= 0),
                    m->problem->ends[1].kind == END_OUTFLOW &&
                        (w->viscous || speed[nodes - 1] * w->factor[nodes - 1] <= 0)};
    weno_extend(m, u, nodes, flat);
    weno_extend(m, f, nodes, flat);

    /* In units of the fluxes' range, so that the weights do not depend on the scale of u. */
    double range = larger(f_high - f_low + fastest * (high - low), 1e-290), shrink = 0.5 / range;
    double *plus = w->rightward, *minus = w->leftward, cell = 1 / (double)m->problem->intervals;
    double viscosity = copysign(fastest, w->factor[nodes / 2]), floor = cell * cell * cell * cell;
    for (ptrdiff_t j = -WENO_GHOSTS; j < (ptrdiff_t)nodes + WENO_GHOSTS; j++) {
        minus[j] = shrink * ((f[j] - f_low) - viscosity * (u[j] - low));
        plus[j] = shrink * ((f[j] - f_low) + viscosity * (u[j] - low));
    }
    double *restrict between = w->between;
#pragma omp simd
    for (ptrdiff_t j = -1; j < (ptrdiff_t)nodes; j++)
        between[j] =
            -range *
            (reconstruct(plus[j - 2], plus[j - 1], plus[j], plus[j + 1], plus[j + 2], floor) +
             reconstruct(minus[j + 3], minus[j + 2], minus[j + 1], minus[j], minus[j - 1], floor));
}

/* Adds the viscous flux, as the values whose plain differences give its derivative to sixth order.
 */
static void diffuse(const march *m, weno *w, const double *u, double t) {
    ptrdiff_t count = (ptrdiff_t)m->problem->intervals;
    double *q = w->rightward, per_step = 1 / m->problem->h;
    for (ptrdiff_t j = 0; j < count; j++) {
        w->first[j] =
            (150 * (u[j] + u[j + 1]) - 25 * (u[j - 1] + u[j + 2]) + 3 * (u[j - 2] + u[j + 3])) /
            256;
        w->second[j] =
            per_step * (75.0 / 64 * (u[j + 1] - u[j]) - 25.0 / 384 * (u[j + 2] - u[j - 1]) +
                        3.0 / 640 * (u[j + 3] - u[j - 2]));
    }
    expr_run(w->viscous,
             (const double *[EXPR_VARIABLES]){
                 [VAR_X] = w->midpoints, [VAR_T] = &t, [VAR_U] = w->first, [VAR_UX] = w->second},
             (size_t)count, &q);
    weno_extend(
        m, q, (size_t)count,
        (bool[]){m->problem->ends[0].kind == END_OUTFLOW, m->problem->ends[1].kind == END_OUTFLOW});
    for (ptrdiff_t j = -1; j <= count; j++)
        w->between[j] += 1067.0 / 960 * q[j] - 29.0 / 480 * (q[j - 1] + q[j + 1]) +
                         3.0 / 640 * (q[j - 2] + q[j + 2]);
}

static void find_rates(const march *m, weno *w, double *u, double t) {
    ptrdiff_t nodes = (ptrdiff_t)m->problem->intervals + 1;
    double per_step = 1 / m->problem->h;
    advect(m, w, u, t);
    if (w->viscous)
        diffuse(m, w, u, t);
    for (ptrdiff_t j = 0; w->rest_has_derivatives && j < nodes; j++) {
        w->first[j] =
            per_step *
            (45 * (u[j + 1] - u[j - 1]) - 9 * (u[j + 2] - u[j - 2]) + (u[j + 3] - u[j - 3])) / 60;
        w->second[j] = per_step * per_step *
                       (270 * (u[j + 1] + u[j - 1]) - 27 * (u[j + 2] + u[j - 2]) +
                        2 * (u[j + 3] + u[j - 3]) - 490 * u[j]) /
                       180;
    }
    expr_run(
        w->rest,
        (const double *[EXPR_VARIABLES]){
            [VAR_X] = m->x, [VAR_T] = &t, [VAR_U] = u, [VAR_UX] = w->first, [VAR_UXX] = w->second},
        (size_t)nodes, &w->rate);
    for (ptrdiff_t j = 0; j < nodes; j++)
        w->rate[j] += w->factor[j] * per_step * (w->between[j] - w->between[j - 1]);
}

static bool step(march *m, double *old, double *next, double t, double k) {
    static const double reach[] = {0, 1, 0.5, 1}, share[] = {1, 0.25, 2.0 / 3};
    weno *w = m->state;
    const bg_problem *problem = m->problem;
    size_t last = problem->intervals, first = problem->ends[0].kind < END_OUTFLOW,
           end = last + (problem->ends[1].kind == END_OUTFLOW);
    double given[2][2];
    for (int side = 0; side < 2; side++)
        if (end_is_given(problem, side))
            weno_stage_values(m, side, t, k, old[side ? last : 0], next[side ? last : 0],
                              given[side]);
    for (int i = 0; i < 3; i++) {
        double *from = i == 0 ? old : w->stage, *to = i == 2 ? next : w->stage;
        find_rates(m, w, from, t + reach[i] * k);
        for (size_t j = first; j < end; j++)
            to[j] = old[j] + share[i] * ((from[j] - old[j]) + k * w->rate[j]);
        for (int side = 0; side < 2; side++) {
            size_t j = side ? last : 0;
            if (problem->ends[side].kind == END_SLOPE || (end_is_given(problem, side) && i < 2))
                to[j] = end_is_given(problem, side) ? given[side][i] : old[j];
        }
        if (problem_is_periodic(problem))
            to[last] = to[0];
        if (!weno_meet_slopes(m, to, t + reach[i + 1] * k))
            return ends_fail(m, t + k);
    }
    return true;
}

static bool start(march *m) {
    expr_graph *g = &m->graph;
    weno *w = m->state = arena_alloc(m->memory, 1, sizeof *w);
    conservation_law law;
    if (!w || !conservation_law_of(m->problem, g, &law, &(bg_error){0}))
        return false;
    double **arrays[] = {&w->stage,   &w->rate,      &w->factor, &w->rightward, &w->leftward,
                         &w->between, &w->midpoints, &w->first,  &w->second};
    for (size_t i = 0; i < COUNT_OF(arrays); i++)
        *arrays[i] = march_new_state(m);
    expr_layout layout = {.set = m->problem->policy.set, .uniform = USES_T};
    w->advective = expr_compile(
        g, (expr[]){law.advective, expr_derivative(g, law.advective, VAR_U), law.factor}, 3, layout,
        m->memory);
    w->viscous =
        law.viscous == EXPR_ZERO ? NULL : expr_compile(g, &law.viscous, 1, layout, m->memory);
    w->rest = expr_compile(g, &law.rest, 1, layout, m->memory);
    w->rest_has_derivatives = expr_uses(g, law.rest, USES_UX | USES_UXX);
    for (size_t j = 0; !m->memory->failed && j < m->problem->intervals; j++)
        w->midpoints[j] = (m->x[j] + m->x[j + 1]) / 2;
    m->step = step;
    m->cost = 200;
    return !m->memory->failed;
}

static bool accepts(bg_problem *problem, bg_error *error) {
    conservation_law law;
    return conservation_law_of(problem, &problem->graph, &law, error);
}

static void limit(const bg_problem *problem, const survey *data, double k, step_limit *out) {
    double advection = data->speed / problem->h,
           diffusion = data->diffusion / (problem->h * problem->h);
    figures_set(&out->numbers, "diffusion_number", diffusion * k);
    figures_set(&out->numbers, "courant_number", advection * k);
    figures_set(&out->numbers, "reaction_number", data->flat_rate * k);
    out->condition = "dt (a/dx + 3D/dx^2 + |dF/du|/2) <= 1";
    out->stable_dt = 1 / (advection + 3 * diffusion + data->flat_rate / 2);
    /* Shocks stay free of wiggles only well inside the limit. */
    out->default_dt = 1 / (2 * advection + 3 * diffusion + 2 * data->flat_rate);
}

const scheme scheme_weno5 = {
    .name = "weno5",
    .summary = "Conservative fifth-order WENO, for shocks and unresolved layers",
    .source = "Borges, Carmona, Costa and Don, J. Comput. Phys. 227, 2008",
    .order_x = 5,
    .order_t = 3,
    .captures_shocks = true,
    .least_intervals = 8,
    .cost = {.nanoseconds = 100, .grids = 12},
    .accepts = accepts,
    .limit = limit,
    .start = start,
};
