#include "solvers/adaptive/time/trajectory.h"

#include "base/numeric.h"
#include "solvers/adaptive/space/system.h"

#include <string.h>

/* Data that start as t^-p put about 1/(1 - p) times more into the first step than its stages
 * see. Up to this p, the comparison of two solves covers that. Lowering it would warn of
 * 1/sqrt(t), which is solved; raising it would underestimate errors. */
static const double SOLVED_POWER = 0.55;

void trajectory_free(trajectory *path) {
    arena_free(&path->memory);
    *path = (trajectory){0};
}

void trajectory_raise_estimate(trajectory *path, estimate_cause reason, double share) {
    path->estimate_cause = reason;
    path->error_estimate = fmax(path->error_estimate, share);
    path->domain_error_estimate = fmax(path->domain_error_estimate, share);
}

static void map_to_u(const trajectory *path, double *values, size_t count) {
    for (size_t i = 0; unknown_is_mapped(&path->map) && i < count; i++)
        values[i] = unknown_to_u(&path->map, values[i]);
}

bool trajectory_add(trajectory *path, const mesh *m, const double *u, double t, double ago) {
    size_t n = m->basis.n, count = m->count * (t > 0 ? n + 1 : 1) + 1;
    path->bytes += (double)count * sizeof(double);
    double *edges = path->bytes < m->model->problem->policy.bytes / 2
                        ? arena_unset(&path->memory, count, sizeof *edges)
                        : NULL;
    if (!edges)
        return false;
    snapshot *added = &path->frames[path->count++];
    *added = (snapshot){.elements = m->count,
                        .terms = n,
                        .edges = edges,
                        .legendre = t > 0 ? edges + m->count + 1 : NULL,
                        .ends = {u[mesh_end(m, BG_LEFT)], u[mesh_end(m, BG_RIGHT)]}};
    for (size_t e = 0; e <= m->count; e++)
        edges[e] = m->edges[e].x - ago * m->edges[e].velocity;
    for (size_t e = 0; added->legendre && e < m->count; e++) {
        double values[MOST_NODES];
        mesh_gather(m, u, e, values);
        basis_to_legendre(&m->basis, values, added->legendre + e * n);
        map_to_u(path, values, n);
        added->size = larger(added->size, max_abs(values, n));
    }
    path->size = larger(path->size, added->size);
    /* An end with a given value takes it at exactly this time, even if it jumps now. */
    for (int side = 0; side < 2; side++)
        if (m->model->end_values[side] && m->model->diffuses)
            expr_run(m->model->end_values[side], (const double *[VAR_KINDS]){[VAR_T] = &t}, 1,
                     (double *[]){&added->ends[side]});
    return true;
}

/* The mean of |change in u| over the last step. */
static double mean_change(const mesh *m) {
    double sum = 0;
    for (size_t e = 0; e < m->count; e++)
        for (size_t i = 0; i < m->basis.n; i++)
            sum += m->basis.weights[i] / m->scale[e] * fabs(m->z[STAGES - 1][mesh_node(m, e, i)]);
    return sum / problem_length(m->model->problem);
}

void trajectory_note_given(trajectory *path, const double *values, size_t count) {
    for (size_t i = 0; i < count; i++) {
        path->least_given = smaller(path->least_given, values[i]);
        path->greatest_given = larger(path->greatest_given, values[i]);
    }
}

void trajectory_note_step(trajectory *path, mesh *m, const step_plan *plan, double t) {
    if (path->steps++ == 0 && m->model->start_power > SOLVED_POWER)
        path->start_error = mean_change(m) * 2 / fmax(1 - m->model->start_power, 0);
    for (int side = 0; side < 2; side++) {
        double gap =
            plan->closures[side] == CLOSURE_FREE ? fabs(system_end_gap(m, plan, side, STAGES)) : 0;
        if (gap > plan->rounding && path->unmet[side] <= plan->rounding)
            path->first_unmet[side] = t - plan->dt;
        path->unmet[side] = fmax(path->unmet[side], gap);
        if (m->model->end_values[side])
            trajectory_note_given(path, plan->end_values[side], TIME_POINTS);
    }
}

bool trajectory_add_rates(trajectory *path, mesh *m, double dt) {
    snapshot *frame = &path->frames[path->count - 1];
    double *rates = m->work[0], values[MOST_NODES];
    frame->rates = arena_unset(&path->memory, m->count * m->basis.n, sizeof(double));
    frame->dt = dt;
    if (!frame->rates)
        return false;
    m->kernels->combine(&radau.slope[STAGES - 1], 1, 1 / dt, false, m->z, &rates, m->nodes);
    m->kernels->differentiate(&m->system, m->u, m->slope);
    for (size_t i = 0; i < m->nodes; i++)
        rates[i] -= m->velocity[i] * m->slope[i];
    for (size_t e = 0; e < m->count; e++) {
        mesh_gather(m, rates, e, values);
        basis_to_legendre(&m->basis, values, frame->rates + e * m->basis.n);
    }
    return true;
}

static void sum_series(const trajectory *path, const double *coefficients, size_t terms,
                       const double *positions, size_t count, double *values) {
    memcpy(values, positions, count * sizeof *values);
    path->sum_legendre(coefficients, terms, values, count);
}

/* The derivative of P_k is the sum of (2j + 1) P_j over j = k - 1, k - 3, ... */
static void differentiate_series(const double *coefficients, size_t terms, double scale,
                                 double derivative[MOST_NODES]) {
    double sums[2] = {0, 0};
    derivative[terms - 1] = 0;
    for (size_t j = terms - 1; j-- > 0;) {
        sums[j % 2] += coefficients[j + 1];
        derivative[j] = scale * (double)(2 * j + 1) * sums[j % 2];
    }
}

void trajectory_evaluate(const trajectory *path, const snapshot *frame, size_t element,
                         const double *positions, size_t count, local_solution *out) {
    size_t terms = frame->terms;
    const double *coefficients = frame->legendre + element * terms;
    double slope[MOST_NODES], curvature[MOST_NODES],
        scale = 2 / (frame->edges[element + 1] - frame->edges[element]);
    differentiate_series(coefficients, terms, scale, slope);
    differentiate_series(slope, terms, scale, curvature);
    *out = (local_solution){0};
    sum_series(path, coefficients, terms, positions, count, out->u);
    sum_series(path, slope, terms, positions, count, out->u_x);
    sum_series(path, curvature, terms, positions, count, out->u_xx);
    if (frame->rates)
        sum_series(path, frame->rates + element * terms, terms, positions, count, out->u_t);
    for (size_t i = 0; unknown_is_mapped(&path->map) && i < count; i++) {
        double w = out->u[i], w_x = out->u_x[i], factor = unknown_slope_at(&path->map, w);
        out->u_xx[i] =
            factor * (out->u_xx[i] + (w == 0 ? 0 : (path->map.power - 1) * w_x * w_x / w));
        out->u_x[i] *= factor;
        out->u_t[i] *= factor;
    }
    map_to_u(path, out->u, count);
}

void trajectory_clamp(const trajectory *path, double *u, size_t count) {
    const range_end *ends = path->range.ends;
    double low = ends[LOWER].guarded ? unknown_to_u(&path->map, ends[LOWER].level) : -INFINITY,
           high = ends[UPPER].guarded ? unknown_to_u(&path->map, ends[UPPER].level) : INFINITY;
    for (size_t i = 0; i < count; i++)
        u[i] = clamp(u[i], low, high);
}

static void sample_element(const void *context, size_t field, size_t element, const double *x,
                           size_t count, point_values *out) {
    (void)field;
    const frame_view *view = context;
    const snapshot *frame = view->frame;
    double *const orders[] = {out->u, out->u_x, out->u_xx};
    for (size_t i = 0; !frame->legendre && i < COUNT_OF(orders); i++)
        profile_sample(view->path->initial[i], 0, x, count, orders[i]);
    if (!frame->legendre)
        return;
    double positions[MOST_NODES] = {0}, left = frame->edges[element],
           width = frame->edges[element + 1] - left;
    for (size_t i = 0; i < count; i++)
        positions[i] = 2 * (x[i] - left) / width - 1;
    local_solution found;
    trajectory_evaluate(view->path, frame, element, positions, count, &found);
    trajectory_clamp(view->path, found.u, count);
    memcpy(out->u, found.u, sizeof found.u);
    memcpy(out->u_x, found.u_x, sizeof found.u_x);
    memcpy(out->u_xx, found.u_xx, sizeof found.u_xx);
}

/* A solve's true error may be this many times its local accuracy. */
static const double ERROR_OVER_ACCURACY = 10;

piecewise_solution trajectory_solution(const frame_view *view, double t) {
    return (piecewise_solution){.t = t,
                                .edges = view->frame->edges,
                                .pieces = view->frame->elements,
                                .sample = sample_element,
                                .context = view,
                                .sizes = &view->path->size,
                                .errors = &view->path->accuracy,
                                .accuracy = ERROR_OVER_ACCURACY * view->path->accuracy};
}

static void sample_snapshot(const trajectory *path, const snapshot *s, const double *x,
                            size_t count, double *u) {
    for (size_t done = 0; done < count;) {
        size_t e = find_interval(s->edges, s->elements + 1, x[done]), end = done + 1;
        double left = s->edges[e], right = s->edges[e + 1], scale = 2 / (right - left);
        while (end < count && x[end] >= left && x[end] < right)
            end++;
        for (size_t i = done; i < end; i++)
            u[i] = (x[i] - left) * scale - 1;
        path->sum_legendre(s->legendre + e * s->terms, s->terms, u + done, end - done);
        for (size_t i = done; i < end && (e == 0 || e + 1 == s->elements); i++)
            if (x[i] == s->edges[0] || x[i] == s->edges[s->elements])
                u[i] = s->ends[x[i] != s->edges[0]];
        done = end;
    }
}

void trajectory_sample(const trajectory *path, size_t frame, const double *x, size_t count,
                       double *u) {
    if (frame >= path->count) {
        for (size_t i = 0; i < count; i++)
            u[i] = NAN;
    } else if (path->frames[frame].legendre) {
        sample_snapshot(path, &path->frames[frame], x, count, u);
        map_to_u(path, u, count);
    } else {
        profile_sample(path->initial[0], 0, x, count, u);
    }
}
