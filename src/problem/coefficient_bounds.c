#include "problem/coefficient_bounds.h"

#include "base/numeric.h"
#include "expr/program.h"
#include "expr/transform.h"
#include "problem/condition.h"
#include "problem/profile.h"
#include "problem/scheme.h"

#include <string.h>

enum { MOST_INTERVALS = 2048, ADAPTIVE_INTERVALS = 64, END_TIMES = 65 };
enum { DIFFUSION, SPEED, RATE, FLAT_RATE, COEFFICIENTS };

/* Samples every node of the grid, or an evenly spaced subset of a large one. Each node comes
 * with its two neighbours, for the differences. */
struct bounds_sampler {
    const bg_problem *problem;
    arena *memory;
    expr_program *coefficients;
    condition *conditions[2]; /* at ends with a slope condition */
    size_t count;
    double h, steep_share;
    double *x, *u; /* three rows: the nodes, those before, and those after */
    double *u_x, *u_xx, *values[COEFFICIENTS];
};

static size_t count_intervals(const bg_problem *problem) {
    return problem->intervals ? problem->intervals : ADAPTIVE_INTERVALS;
}

static size_t count_nodes(size_t intervals) {
    return (intervals < MOST_INTERVALS ? intervals : MOST_INTERVALS) + 1;
}

/* The grid index of the ith sampled node. */
static double chosen_node(size_t i, size_t intervals) {
    return intervals <= MOST_INTERVALS ? (double)i
                                       : round((double)i * (double)intervals / MOST_INTERVALS);
}

double find_undefined_initial_x(const bg_problem *problem, arena *memory) {
    size_t intervals = count_intervals(problem), count = count_nodes(intervals);
    profile *data = profile_of_initial(problem, memory);
    double *x = arena_unset(memory, 2 * count, sizeof *x);
    if (!data || !x)
        return NAN;
    for (size_t i = 0; i < count; i++)
        x[i] = evenly(problem->domain[0], problem->domain[1], chosen_node(i, intervals),
                      (double)intervals);
    profile_sample(data, 0, x, count, x + count);
    size_t bad = first_non_finite(x + count, count);
    return bad < count ? x[bad] : NAN;
}

static void place_nodes(bounds_sampler *s, double intervals) {
    const double *domain = s->problem->domain;
    for (size_t i = 0; i < s->count; i++) {
        double j = chosen_node(i, (size_t)intervals);
        s->x[i] = evenly(domain[0], domain[1], j, intervals);
        s->x[s->count + i] = evenly(domain[0], domain[1], larger(j - 1, 0), intervals);
        s->x[2 * s->count + i] = evenly(domain[0], domain[1], smaller(j + 1, intervals), intervals);
    }
}

static void compile(bounds_sampler *s) {
    const bg_problem *problem = s->problem;
    expr_graph g;
    if (!expr_graph_copy(&g, &problem->graph)) {
        s->memory->failed = true;
        return;
    }
    expr rate = expr_derivative(&g, problem->rate, VAR_U);
    expr outputs[COEFFICIENTS] = {
        [DIFFUSION] = expr_derivative(&g, problem->rate, VAR_UXX),
        [SPEED] = expr_derivative(&g, problem->rate, VAR_UX),
        [RATE] = rate,
        [FLAT_RATE] = where_flat(&g, rate),
    };
    s->coefficients =
        expr_compile(&g, outputs, COEFFICIENTS,
                     (expr_layout){.set = problem->policy.set, .uniform = USES_T}, s->memory);
    for (int side = 0; side < 2; side++)
        if (problem->ends[side].kind == END_SLOPE)
            s->conditions[side] = condition_new(&g, problem->ends[side].condition, s->memory);
    expr_graph_free(&g);
}

bounds_sampler *bounds_sampler_new(const bg_problem *problem, arena *memory) {
    bounds_sampler *s = arena_alloc(memory, 1, sizeof *s);
    if (!s)
        return NULL;
    size_t intervals = count_intervals(problem), count = count_nodes(intervals);
    double *rows = arena_doubles(memory, (8 + COEFFICIENTS) * count);
    if (!rows)
        return NULL;
    *s = (bounds_sampler){
        .problem = problem,
        .memory = memory,
        .count = count,
        .h = problem_length(problem) / (double)intervals,
        /* A cell is steep if u changes across it by this fraction of its range. On a coarse grid
         * the fraction is raised, since even a straight line changes by 1/intervals. */
        .steep_share = larger(0.15, smaller(3 / (double)intervals, 0.75)),
        .x = rows,
        .u = rows + 3 * count,
        .u_x = rows + 6 * count,
        .u_xx = rows + 7 * count,
    };
    for (size_t i = 0; i < COEFFICIENTS; i++)
        s->values[i] = rows + (8 + i) * count;
    place_nodes(s, (double)intervals);
    compile(s);
    return memory->failed ? NULL : s;
}

static void take_differences(bounds_sampler *s) {
    const double *u = s->u, *m = u + s->count, *p = m + s->count;
    for (size_t i = 0; i < s->count; i++) {
        bool end = i == 0 || i + 1 == s->count;
        s->u_x[i] = (p[i] - m[i]) / (end ? s->h : 2 * s->h);
        s->u_xx[i] = end ? 0 : ((p[i] - u[i]) - (u[i] - m[i])) / (s->h * s->h);
    }
}

static void update_extremum(extremum *worst, double value, double x, double t) {
    if (fabs(value) > fabs(worst->value))
        *worst = (extremum){value, x, t};
}

static void update_end_bounds(bounds_sampler *s, coefficient_bounds *out, int side, double t) {
    size_t i = side == BG_LEFT ? 0 : s->count - 1;
    double outward = side == BG_LEFT ? -1 : 1;
    if (s->conditions[side]) {
        condition_state state = condition_at(s->conditions[side], t, s->u[i], s->u_x[i]);
        double transfer = outward * s->h * state.g_u / state.g_ux;
        if (isfinite(transfer))
            out->transfer = fmax(out->transfer, transfer);
    }
    /* u_t = a u_x carries u inwards where a points outwards. A flat end needs no condition. */
    bool needs_condition = s->values[DIFFUSION][i] > 0 || outward * s->values[SPEED][i] > 0;
    bool flat =
        fabs(s->u_x[i]) * problem_length(s->problem) <= 1e-6 * fmax(-out->least_u, out->greatest_u);
    if (s->problem->ends[side].kind == END_OUTFLOW && needs_condition && !flat)
        update_extremum(&out->outflow_needing_condition, s->u_x[i], s->x[i], t);
}

/* Widens the bounds to cover the state in `s`. D counts as backward diffusion only below
 * -negative_tolerance times the largest |D|. Coefficients that are not finite, such as 1/x at x
 * = 0, count as 0. */
static void update_bounds(bounds_sampler *s, coefficient_bounds *restrict out, double t,
                          double negative_tolerance) {
    const double *inputs[VAR_KINDS] = {
        [VAR_X] = s->x, [VAR_T] = &t, [VAR_U] = s->u, [VAR_UX] = s->u_x, [VAR_UXX] = s->u_xx};
    expr_run(s->coefficients, inputs, s->count, s->values);
    double low = INFINITY, high = -INFINITY;
    for (size_t i = 0; i < s->count; i++) {
        for (size_t c = 0; c < COEFFICIENTS; c++)
            s->values[c][i] = isfinite(s->values[c][i]) ? s->values[c][i] : 0;
        low = s->u[i] < low ? s->u[i] : low;
        high = s->u[i] > high ? s->u[i] : high;
        out->diffusion = larger(out->diffusion, fabs(s->values[DIFFUSION][i]));
    }
    out->least_u = smaller(out->least_u, low);
    out->greatest_u = larger(out->greatest_u, high);
    double steep =
        larger(s->steep_share * (high - low), 1e-6 * larger(-out->least_u, out->greatest_u));

    for (size_t i = 0; i < s->count; i++) {
        double d = s->values[DIFFUSION][i], a = fabs(s->values[SPEED][i]),
               rate = s->values[RATE][i];
        out->speed = larger(out->speed, a);
        out->rate = larger(out->rate, fabs(rate));
        out->decay = larger(out->decay, -rate);
        out->growth = larger(out->growth, smaller(rate, s->values[FLAT_RATE][i]) -
                                              (a == 0 ? 0 : a / fabs(4 * d) * a));
        out->flat_rate = larger(out->flat_rate, fabs(s->values[FLAT_RATE][i]));
        if (d < -negative_tolerance * out->diffusion &&
            (out->backward.value == 0 || t == out->backward.t))
            update_extremum(&out->backward, d, s->x[i], t);
        if (a == 0 || (d == 0 && out->diffusion > 0)) /* the edge of a region without diffusion */
            continue;
        out->advective_dt = smaller(out->advective_dt, 2 * fabs(d) / a / a);
        double change =
            larger(fabs(s->u[s->count + i] - s->u[i]), fabs(s->u[2 * s->count + i] - s->u[i]));
        if (change > steep)
            update_extremum(&out->peclet, a * s->h / fabs(d), s->x[i], t);
    }
    update_end_bounds(s, out, BG_LEFT, t);
    update_end_bounds(s, out, BG_RIGHT, t);
}

void bounds_add_state(bounds_sampler *s, coefficient_bounds *out, double t, state_sampler *sample,
                      void *context) {
    sample(context, t, s->x, 3 * s->count, s->u);
    take_differences(s);
    update_bounds(s, out, t, 0.01);
}

bool bounds_are_equal(const coefficient_bounds *a, const coefficient_bounds *b) {
    /* NOLINTNEXTLINE: it is all doubles, and a false "no" costs only time. */
    return memcmp(a, b, sizeof *a) == 0;
}

/* Samples an end's given values over the run. The caller reads only every `stride`th sample, so
 * each of those is replaced by the maximum or, alternately, the minimum of its group. */
static bool sample_end(bounds_sampler *s, int side, double values[END_TIMES], size_t stride) {
    const bg_problem *problem = s->problem;
    expr_layout layout = {.set = problem->policy.set};
    expr_program *program =
        expr_compile(&problem->graph, &problem->ends[side].value, 1, layout, s->memory);
    if (!program)
        return false;
    double times[END_TIMES];
    for (size_t i = 0; i < END_TIMES; i++)
        times[i] = evenly(0, problem->duration, (double)i, END_TIMES - 1);
    expr_run(program, (const double *[VAR_KINDS]){[VAR_T] = times}, END_TIMES, &values);
    for (size_t i = 0; i + 1 < END_TIMES; i++) {
        size_t kept = i - i % stride;
        bool upper = kept / stride % 2 == 0;
        if (upper ? values[i] > values[kept] : values[i] < values[kept])
            values[kept] = values[i];
    }
    return true;
}

/* The fastest wave in a jump may belong to a value between its two sides, so the speed is
 * bounded over the whole range of u. */
static void bound_speed_inside_jumps(bounds_sampler *s, coefficient_bounds *out) {
    coefficient_bounds inside = *out;
    for (size_t i = 0; i < 3 * s->count; i++)
        s->u[i] =
            evenly(out->least_u, out->greatest_u, (double)(i % s->count), (double)s->count - 1);
    take_differences(s);
    update_bounds(s, &inside, 0, 1);
    out->speed = inside.speed;
}

bool bounds_from_data(bounds_sampler *s, coefficient_bounds *out) {
    const bg_problem *problem = s->problem;
    *out = (coefficient_bounds){
        .least_u = INFINITY, .greatest_u = -INFINITY, .advective_dt = INFINITY};
    size_t stride = expr_uses(&problem->graph, problem->rate, USES_T) ? 2 : 16;
    profile *data = profile_of_initial(problem, s->memory);
    double ends[2][END_TIMES];
    for (int side = 0; side < 2; side++)
        if (problem->ends[side].kind == END_VALUE && !sample_end(s, side, ends[side], stride))
            return false;
    if (!data)
        return false;

    for (size_t i = 0; i < END_TIMES; i += stride) {
        double t = evenly(0, problem->duration, (double)i, END_TIMES - 1);
        if (i == 0 || problem_starts_from_exact(problem)) {
            profile_sample(data, t, s->x, 3 * s->count, s->u);
            take_differences(s);
        }
        if (i == 0)
            update_bounds(s, out, t, 1e-12);
        /* An end takes its given value, but the step that this makes is not a slope of the data. */
        for (int side = 0; side < 2; side++) {
            size_t node = side == BG_LEFT ? 0 : s->count - 1;
            if (problem->ends[side].kind == END_VALUE && isfinite(ends[side][i]))
                s->u[node] = s->u[s->count + node] = s->u[2 * s->count + node] = ends[side][i];
        }
        update_bounds(s, out, t, 1e-12);
    }
    if (problem->scheme->captures_shocks)
        bound_speed_inside_jumps(s, out);
    return true;
}
