#include "solvers/adaptive/time/trajectory.h"

#include "base/numeric.h"
#include "solvers/adaptive/space/system.h"
#include "solvers/adaptive/time/frame_pieces.h"

#include <float.h>
#include <string.h>

void trajectory_free(trajectory *path) {
    arena_free(&path->memory);
    *path = (trajectory){0};
}

void trajectory_raise_estimate(trajectory *path, estimate_cause reason, double share) {
    path->estimate_cause = reason;
    path->error_estimate = fmax(path->error_estimate, share);
    path->domain_error_estimate = fmax(path->domain_error_estimate, share);
    for (unknown_record *each = path->unknowns; each < path->unknowns + path->names->unknown_count;
         each++) {
        each->error_estimate = fmax(each->error_estimate, share);
        each->domain_error_estimate = fmax(each->domain_error_estimate, share);
    }
}

static void map_to_u(const trajectory *path, double *values, size_t count) {
    for (size_t i = 0; unknown_is_mapped(&path->map) && i < count; i++)
        values[i] = unknown_to_u(&path->map, values[i]);
}

static bool has_constraints(const model *of) {
    bool found = false;
    for (size_t c = 0; c < of->fields; c++)
        found = found || !of->components[c].is_given;
    return found;
}

static void measure_sizes(trajectory *path, const mesh *m, const double *u, snapshot *frame) {
    const model *of = m->model;
    for (size_t c = 0; c < of->fields + of->scalars; c++) {
        double size = 0;
        for (size_t e = 0; e < (c < of->fields ? m->count : 1); e++) {
            double values[MOST_NODES] = {u[mesh_offset(m, c)]};
            if (c < of->fields)
                mesh_gather(m, u + c * m->stride, e, values);
            map_to_u(path, values, m->basis.n);
            size = larger(size, max_abs(values, m->basis.n));
        }
        frame->sizes[c] = size;
        if (of->components[c].role == ROLE_UNKNOWN &&
            !(frame->is_start && of->components[c].is_given))
            path->unknowns[of->components[c].unknown].size =
                larger(path->unknowns[of->components[c].unknown].size, size);
    }
}

bool trajectory_add(trajectory *path, const mesh *m, const double *u, const double *rates, double t,
                    double ago) {
    const model *of = m->model;
    frame_pieces pieces = frame_pieces_of(m, ago);
    size_t values = t > 0 || has_constraints(of) ? of->fields * pieces.count * m->basis.n : 0,
           count = pieces.count + 1 + 3 * (of->fields + of->scalars) + (rates ? 2 : 1) * values;
    path->bytes += (double)count * sizeof(double);
    double *edges = path->bytes < of->problem->policy.bytes / 2
                        ? arena_unset(&path->memory, count, sizeof *edges)
                        : NULL;
    if (!edges)
        return false;
    snapshot *added = &path->frames[path->count++];
    *added = (snapshot){.elements = pieces.count,
                        .terms = m->basis.n,
                        .edges = edges,
                        .is_start = t == 0,
                        .ends = edges + pieces.count + 1};
    added->scalars = added->ends + 2 * of->fields;
    added->sizes = added->scalars + 2 * of->scalars;
    if (values > 0)
        frame_pieces_series(&pieces, u, added->legendre = added->sizes + of->fields + of->scalars);
    if (values > 0 && rates)
        frame_pieces_series(&pieces, rates, added->rates = added->legendre + values);
    frame_pieces_edges(&pieces, edges);
    for (size_t k = 0; k < 2 * of->fields; k++)
        added->ends[k] = frame_pieces_end(&pieces, u + k / 2 * m->stride, (int)(k % 2));
    for (size_t j = 0, k = of->fields * m->stride; j < of->scalars; j++, k++) {
        added->scalars[j] = u[k];
        added->scalars[of->scalars + j] = rates ? rates[k] : NAN;
    }
    measure_sizes(path, m, u, added);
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

/* In this first share of a run, a jump at an end may be too narrow for the mesh, and so seem not to
 * flow in. */
static const double UNRESOLVED_START = 1e-12;

void trajectory_note_step(trajectory *path, mesh *m, const step_plan *plan, double t) {
    /* Data that start as t^-p put about 1/(1 - p) times more into the first step than its stages
     * see. */
    if (path->steps++ == 0 && m->model->start_power > 0)
        path->start_error = mean_change(m) * 2 / fmax(1 - m->model->start_power, 0);
    for (int side = 0; side < 2; side++) {
        double gap = plan->closures[side] == CLOSURE_FREE &&
                             t > UNRESOLVED_START * m->model->problem->duration
                         ? fabs(ends_gap(m, plan, side, STAGES))
                         : 0;
        if (gap > plan->rounding && path->unmet[side] <= plan->rounding)
            path->first_unmet[side] = t - plan->dt;
        path->unmet[side] = fmax(path->unmet[side], gap);
        if (m->model->end_values[side])
            trajectory_note_given(path, plan->end_values[side], TIME_POINTS);
    }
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

void trajectory_evaluate(const trajectory *path, const snapshot *frame, size_t field,
                         size_t element, const double *positions, size_t count, point_values *out) {
    size_t terms = frame->terms, start = (field * frame->elements + element) * terms;
    const double *coefficients = frame->legendre + start;
    double slope[MOST_NODES], curvature[MOST_NODES],
        scale = 2 / (frame->edges[element + 1] - frame->edges[element]);
    differentiate_series(coefficients, terms, scale, slope);
    differentiate_series(slope, terms, scale, curvature);
    for (size_t i = 0; i < count; i++)
        out->u_t[i] = NAN;
    sum_series(path, coefficients, terms, positions, count, out->u);
    sum_series(path, slope, terms, positions, count, out->u_x);
    sum_series(path, curvature, terms, positions, count, out->u_xx);
    if (frame->rates)
        sum_series(path, frame->rates + start, terms, positions, count, out->u_t);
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
    const frame_view *view = context;
    const snapshot *frame = view->frame;
    const model_component *of = &view->path->components[field];
    if (frame->is_start && (of->is_given || (of->role == ROLE_CURVATURE && of->initial[0]))) {
        double *const orders[] = {out->u, out->u_x, out->u_xx};
        for (size_t i = 0; i < COUNT_OF(orders); i++)
            profile_sample(of->initial[i], 0, x, count, orders[i]);
        for (size_t i = 0; i < count; i++)
            out->u_t[i] = NAN;
        return;
    }
    double positions[MOST_NODES] = {0}, left = frame->edges[element],
           width = frame->edges[element + 1] - left;
    for (size_t i = 0; i < count; i++)
        positions[i] = 2 * (x[i] - left) / width - 1;
    trajectory_evaluate(view->path, frame, field, element, positions, count, out);
    trajectory_clamp(view->path, out->u, count);
}

/* A solve's true error may be this many times its local accuracy. */
static const double ERROR_OVER_ACCURACY = 10;

piecewise_solution trajectory_solution(frame_view *view, double t) {
    const trajectory *path = view->path;
    const snapshot *frame = view->frame;
    double accuracy = ERROR_OVER_ACCURACY * path->accuracy;
    for (size_t c = 0; c < path->fields + path->scalars; c++)
        view->errors[c] = accuracy * (path->components[c].role == ROLE_UNKNOWN
                                          ? path->unknowns[path->components[c].unknown].size
                                          : frame->sizes[c]);
    return (piecewise_solution){.t = t,
                                .edges = frame->edges,
                                .pieces = frame->elements,
                                .sample = sample_element,
                                .context = view,
                                .sizes = frame->sizes,
                                .errors = view->errors,
                                .scalars = frame->scalars,
                                .scalar_rates = frame->scalars + path->scalars,
                                .accuracy = accuracy};
}

static void sample_snapshot(const trajectory *path, const snapshot *s, size_t field,
                            const double *x, size_t count, double *u) {
    /* A point within rounding of an edge is on its right, in case a field jumps there. */
    double first = s->edges[0], last = s->edges[s->elements],
           margin = 4 * DBL_EPSILON * larger(fabs(first), fabs(last)) *
                    (path->components[field].joined == NO_INDEX);
    for (size_t done = 0; done < count;) {
        size_t e = find_interval(s->edges, s->elements + 1, x[done] + margin), end = done + 1;
        double left = s->edges[e], right = s->edges[e + 1], scale = 2 / (right - left);
        bool has_end = x[done] == first || x[done] == last;
        for (; end < count && x[end] > left && x[end] + margin < right; end++)
            u[end] = (x[end] - left) * scale - 1;
        u[done] = (x[done] - left) * scale - 1;
        path->sum_legendre(s->legendre + (field * s->elements + e) * s->terms, s->terms, u + done,
                           end - done);
        /* The other points of the group lie inside the element. */
        if (has_end)
            u[done] = s->ends[2 * field + (x[done] == last)];
        done = end;
    }
}

void trajectory_sample(const trajectory *path, size_t frame, size_t unknown, const double *x,
                       size_t count, double *u) {
    const snapshot *s = frame < path->count ? &path->frames[frame] : NULL;
    if (!s || unknown >= path->names->field_count) {
        for (size_t i = 0; i < count; i++)
            u[i] = s ? s->scalars[unknown - path->names->field_count] : NAN;
    } else if (s->is_start && path->components[unknown].is_given) {
        profile_sample(path->components[unknown].initial[0], 0, x, count, u);
    } else {
        sample_snapshot(path, s, unknown, x, count, u);
        map_to_u(path, u, count);
    }
}
