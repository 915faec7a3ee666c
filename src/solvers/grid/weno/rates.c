/* The advective flux f has a global Lax–Friedrichs splitting, (f + a c)/2 + (f - a c)/2, where c
 * is the content and a the largest speed. Each half is reconstructed at the cell faces from its
 * upwind side, with the WENO-Z weights of Borges, Carmona, Costa and Don (2008). The viscous
 * flux is also taken at the faces, to sixth order.
 *
 * A Hamiltonian H(u_x) is treated as by Jiang and Peng (2000). The same reconstruction gives a
 * slope m from the left and a slope p from the right, and H becomes H((m + p)/2) + a (p - m)/2. */
#include "solvers/grid/weno/rates.h"

#include "base/numeric.h"
#include "expr/transform.h"
#include "solvers/grid/weno/ends.h"
#include "solvers/grid/weno/stencils.h"

enum { SPEED_PROBES = 32 };

struct weno_rates {
    const march *m;
    expr_program *advective; /* the flux, its derivative in the content, and the factor */
    expr_program *viscous;   /* NULL if it is 0 */
    expr_program *rest;
    /* For a Hamilton–Jacobi equation, the speed d(rest)/du_x / capacity, and the capacity.
     * Otherwise NULL. */
    expr_program *hamiltonian;
    expr_program *diffusivity; /* NULL unless it depends on the solution */
    bool rest_has_derivatives;
    /* Arrays over the nodes, or over the faces: face j lies between nodes j and j + 1.
     * `rightward` and `leftward` hold the split fluxes, and serve as scratch space at other
     * times. */
    double *factor, *rightward, *leftward, *face_flux, *midpoints, *first, *second, *dissipation;
};

/* Across a jump in u, or in u_x, the fastest wave may belong to a value that no node has. The speed
 * is output `output` of the program. */
static double max_speed_in_range(const march *m, expr_program *program, size_t output, span u,
                                 span u_x, double t) {
    double x[SPEED_PROBES], values[SPEED_PROBES], slopes[SPEED_PROBES],
        zeros[SPEED_PROBES] = {0}, speeds[SPEED_PROBES], *outputs[3] = {NULL};
    for (size_t i = 0; i < SPEED_PROBES; i++) {
        x[i] = m->x[m->problem->intervals / 2];
        values[i] = evenly(u.low, u.high, (double)i + 0.5, SPEED_PROBES);
        slopes[i] = evenly(u_x.low, u_x.high, (double)i + 0.5, SPEED_PROBES);
    }
    outputs[output] = speeds;
    const double *inputs[VAR_KINDS] = {
        [VAR_X] = x, [VAR_T] = &t, [VAR_U] = values, [VAR_UX] = slopes, [VAR_UXX] = zeros};
    expr_run(program, inputs, SPEED_PROBES, outputs);
    return largest_finite(speeds, SPEED_PROBES);
}

/* Sets face_flux[-1 ... intervals] to minus the advective flux, and fills the ghosts. Returns
 * the largest speed. */
static double advect(weno_rates *w, double *u, double *content, double t) {
    const march *m = w->m;
    size_t nodes = m->problem->intervals + 1;
    double *f = w->rightward, *speed = w->leftward;
    expr_run(w->advective, (const double *[VAR_KINDS]){[VAR_X] = m->x, [VAR_T] = &t, [VAR_U] = u},
             nodes, (double *[]){f, speed, w->factor});
    if (problem_is_periodic(m->problem))
        f[nodes - 1] = f[0];
    span values = span_of(u, nodes), contents = content == u ? values : span_of(content, nodes),
         fluxes = span_of(f, nodes);
    double fastest = larger(largest_finite(speed, nodes),
                            max_speed_in_range(m, w->advective, 1, values, (span){0, 0}, t));
    /* An outflow end with inflow or diffusion gets constant ghosts, since extrapolated values
     * would be carried into the domain. */
    bool flat[2] = {m->problem->ends[0].kind == END_OUTFLOW &&
                        (w->viscous || speed[0] * w->factor[0] >= 0),
                    m->problem->ends[1].kind == END_OUTFLOW &&
                        (w->viscous || speed[nodes - 1] * w->factor[nodes - 1] <= 0)};
    weno_extend(m, u, nodes, flat);
    weno_extend(m, f, nodes, flat);
    if (content != u)
        weno_extend(m, content, nodes, flat);

    /* In units of the fluxes' range, so that the weights do not depend on the scale of u. */
    double range =
               larger(fluxes.high - fluxes.low + fastest * (contents.high - contents.low), 1e-290),
           shrink = 0.5 / range;
    double *plus = w->rightward, *minus = w->leftward;
    double viscosity = copysign(fastest, w->factor[nodes / 2]), epsilon = weno_epsilon(m);
    for (ptrdiff_t j = -WENO_GHOSTS; j < (ptrdiff_t)nodes + WENO_GHOSTS; j++) {
        minus[j] = shrink * ((f[j] - fluxes.low) - viscosity * (content[j] - contents.low));
        plus[j] = shrink * ((f[j] - fluxes.low) + viscosity * (content[j] - contents.low));
    }
    double *restrict face_flux = w->face_flux;
#pragma omp simd
    for (ptrdiff_t j = -1; j < (ptrdiff_t)nodes; j++)
        face_flux[j] = -range * (reconstruct(plus[j - 2], plus[j - 1], plus[j], plus[j + 1],
                                             plus[j + 2], epsilon) +
                                 reconstruct(minus[j + 3], minus[j + 2], minus[j + 1], minus[j],
                                             minus[j - 1], epsilon));
    return fastest * largest_finite(w->factor, nodes);
}

/* Adds the viscous flux to face_flux. It interpolates u and u_x to the faces, evaluates the flux
 * there, and corrects it so that the difference of two faces is its derivative to sixth order. */
static void diffuse(weno_rates *w, const double *u, double t) {
    const march *m = w->m;
    ptrdiff_t count = (ptrdiff_t)m->problem->intervals;
    double *q = w->rightward, inverse_h = 1 / m->problem->h;
    interpolate_to_faces(u, (size_t)count, inverse_h, w->first, w->second);
    expr_run(w->viscous,
             (const double *[VAR_KINDS]){
                 [VAR_X] = w->midpoints, [VAR_T] = &t, [VAR_U] = w->first, [VAR_UX] = w->second},
             (size_t)count, &q);
    weno_extend(
        m, q, (size_t)count,
        (bool[]){m->problem->ends[0].kind == END_OUTFLOW, m->problem->ends[1].kind == END_OUTFLOW});
    for (ptrdiff_t j = -1; j <= count; j++)
        w->face_flux[j] += corrected_flux(q + j);
}

static void run_on_nodes(weno_rates *w, expr_program *program, const double *u, double t,
                         double *const outputs[]) {
    const double *inputs[VAR_KINDS] = {
        [VAR_X] = w->m->x, [VAR_T] = &t, [VAR_U] = u, [VAR_UX] = w->first, [VAR_UXX] = w->second};
    expr_run(program, inputs, w->m->problem->intervals + 1, outputs);
}

/* For a Hamiltonian: sets `first` to the mean slope (m + p)/2, and `dissipation` to the term a
 * (p - m)/2. Returns the largest speed a. */
static double upwind_slopes(weno_rates *w, const double *u, double t) {
    const march *m = w->m;
    size_t cells = m->problem->intervals;
    double *d = w->rightward, *speed = w->leftward, *capacity = w->dissipation;
    for (size_t j = 0; j < cells; j++) {
        d[j] = (u[j + 1] - u[j]) / m->problem->h;
        w->first[j] = w->first[j + 1] = d[j];
    }
    run_on_nodes(w, w->hamiltonian, u, t, (double *[]){speed, capacity});
    span slopes = span_of(d, cells);
    double fastest =
        larger(largest_finite(speed, cells + 1),
               max_speed_in_range(m, w->hamiltonian, 0, span_of(u, cells + 1), slopes, t));
    /* Where waves come in, nothing is known of the slope beyond an outflow end, so it stays as it
     * is. */
    bool flat[2] = {m->problem->ends[0].kind == END_OUTFLOW && speed[0] <= 0,
                    m->problem->ends[1].kind == END_OUTFLOW && speed[cells] >= 0};
    double range = larger(slopes.high - slopes.low, 1e-290), epsilon = weno_epsilon(m);
    for (size_t j = 0; j < cells; j++)
        d[j] = (d[j] - slopes.low) / range;
    weno_extend_slopes(m, d, flat);
    for (ptrdiff_t j = 0; j <= (ptrdiff_t)cells; j++) {
        double from_left = reconstruct(d[j - 3], d[j - 2], d[j - 1], d[j], d[j + 1], epsilon),
               from_right = reconstruct(d[j + 2], d[j + 1], d[j], d[j - 1], d[j - 2], epsilon);
        w->first[j] = slopes.low + range * (from_left + from_right) / 2;
        w->dissipation[j] = capacity[j] * fastest * range * (from_right - from_left) / 2;
    }
    return fastest;
}

stiffness weno_rates_find(weno_rates *w, double *u, double *content, double t, double *rates) {
    size_t nodes = w->m->problem->intervals + 1;
    double inverse_h = 1 / w->m->problem->h;
    stiffness found = {.speed = advect(w, u, content, t)};
    if (w->viscous)
        diffuse(w, u, t);
    if (w->rest_has_derivatives)
        differentiate_at_nodes(u, nodes, inverse_h, w->first, w->second);
    if (w->hamiltonian)
        found.speed += upwind_slopes(w, u, t);
    run_on_nodes(w, w->rest, u, t, &rates);
    for (ptrdiff_t j = 0; j < (ptrdiff_t)nodes; j++)
        rates[j] += w->factor[j] * inverse_h * (w->face_flux[j] - w->face_flux[j - 1]);
    for (size_t j = 0; w->hamiltonian && j < nodes; j++)
        rates[j] += w->dissipation[j];
    if (w->diffusivity) {
        run_on_nodes(w, w->diffusivity, u, t, &w->rightward);
        found.diffusion = largest_finite(w->rightward, nodes);
    }
    return found;
}

weno_rates *weno_rates_new(march *m, const conservation_law *law) {
    expr_graph *g = &m->graph;
    weno_rates *w = arena_alloc(m->memory, 1, sizeof *w);
    if (!w)
        return NULL;
    w->m = m;
    double **arrays[] = {&w->factor,    &w->rightward, &w->leftward, &w->face_flux,
                         &w->midpoints, &w->first,     &w->second,   &w->dissipation};
    for (size_t i = 0; i < COUNT_OF(arrays) - !law->is_hamiltonian; i++)
        *arrays[i] = march_new_state(m);
    expr_layout layout = {.set = m->problem->policy.set, .uniform = USES_T};
    expr speed = expr_div(g, expr_derivative(g, law->advective, VAR_U), law->capacity);
    w->advective =
        expr_compile(g, (expr[]){law->advective, speed, law->factor}, 3, layout, m->memory);
    if (law->viscous != EXPR_ZERO)
        w->viscous = expr_compile(g, &law->viscous, 1, layout, m->memory);
    w->rest = expr_compile(g, &law->rest, 1, layout, m->memory);
    if (law->is_hamiltonian) {
        speed = expr_div(g, expr_derivative(g, law->rest, VAR_UX), law->capacity);
        w->hamiltonian = expr_compile(g, (expr[]){speed, law->capacity}, 2, layout, m->memory);
    }
    expr diffusion = expr_derivative(g, m->problem->rate, VAR_UXX);
    if (expr_uses(g, diffusion, USES_SOLUTION))
        w->diffusivity = expr_compile(g, &diffusion, 1, layout, m->memory);
    w->rest_has_derivatives =
        expr_uses(g, law->rest, USES_UX | USES_UXX) || expr_uses(g, diffusion, USES_UX | USES_UXX);
    for (size_t j = 0; !m->memory->failed && j < m->problem->intervals; j++)
        w->midpoints[j] = (m->x[j] + m->x[j + 1]) / 2;
    return m->memory->failed ? NULL : w;
}
