/* Each function u_n is held as its Taylor coefficients in x, which gives its derivatives exactly.
 *
 * Decomposition   u_(n+1) = integral of A_n dt, where A_n is row n of F on the rows u_0, u_1 ...
 * Iteration       u_(n+1) = u_0 + integral of F(u_n) dt
 *
 * If F has no t, the decomposition is the Taylor series in t, and needs no quadrature. Otherwise
 * the time is cut into panels, on each of which u_n is a polynomial held at Lobatto nodes. A panel
 * is halved until the integrands are resolved on it to rounding. */
#include "solvers/series/sums.h"

#include "base/numeric.h"
#include "expr/taylor.h"
#include "problem/rate_series.h"
#include "solvers/series/time_features.h"

#include <float.h>
#include <string.h>

enum { NODES = 16, MOST_CORRECTIONS = 32, DERIVATIVES = 3 };
/* After this many tries at one x, panels are taken as they come, and their error is counted. */
enum { MOST_PANELS = 400 };

/* The error that a panel may add to a function that is part of u, and to one that only estimates
 * the error, as shares of their size. */
static const double KEPT_ACCURACY = 1e-13, OMITTED_ACCURACY = 1e-5;
/* Interpolating inside a panel loses digits if the functions grow across it by more than this. */
static const double MOST_GROWTH = 100;

struct series_sums {
    const bg_problem *problem;
    series_kind kind;
    bool is_power_series;
    size_t kept, last, columns; /* the functions are u_0 to u_last */
    double size;
    taylor_program *initial;
    rate_series *rates[NODES]; /* one for each node, where rows must be remembered */
    rate_series *plain_rate;   /* for the residual */
    time_features *features;
    double x;
    basis rule;
    double integration[NODES][NODES]; /* row j integrates from -1 to node j */
    /* Rows of coefficients: each function at the panel's start, each at each node, and the present
     * integrand at each node. */
    double *starts, *values, *integrands;
};

size_t corrections_needed(size_t kept) {
    return kept < 2 ? 4 : kept + 2;
}

static bool is_power_series(const bg_problem *problem, series_kind kind) {
    return kind == DECOMPOSITION && !expr_uses(&problem->graph, problem->rate, USES_T);
}

double series_sums_bytes(const bg_problem *problem, series_kind kind, size_t kept, size_t size) {
    double rows = (double)corrections_needed(kept) + 1;
    /* The slopes of functions may triple the number of series. */
    return 3 * (double)size * sizeof(double) * (2 * rows + 1) * (kind == ITERATION ? 1 : rows) *
           (kind == ITERATION || is_power_series(problem, kind) ? 1 : NODES);
}

static void prepare_integration(series_sums *s) {
    basis_init(&s->rule, NODES - 1);
    for (size_t j = 1; j < NODES; j++) {
        double half = (s->rule.nodes[j] + 1) / 2, weights[MOST_NODES];
        for (size_t q = 0; q < NODES; q++) {
            basis_interpolation(&s->rule, half * (s->rule.nodes[q] + 1) - 1, weights);
            for (size_t i = 0; i < NODES; i++)
                s->integration[j][i] += half * s->rule.weights[q] * weights[i];
        }
    }
}

series_sums *series_sums_new(const bg_problem *problem, series_kind kind, size_t kept, double size,
                             arena *memory) {
    series_sums *s = arena_alloc(memory, 1, sizeof *s);
    expr_graph g;
    if (!s || !expr_graph_copy(&g, &problem->graph)) {
        memory->failed = true;
        return NULL;
    }
    size_t last = corrections_needed(kept), columns = 2 * last + DERIVATIVES;
    *s = (series_sums){problem, kind,        is_power_series(problem, kind), kept, last,
                       columns, .size = size};
    s->initial = taylor_compile(&g, problem->initial, 1, columns, memory);
    for (size_t j = 0; j < NODES; j++)
        s->rates[j] =
            j > 0 && (kind == ITERATION || s->is_power_series)
                ? s->rates[0]
                : rate_series_new(problem, &g, kind == ITERATION ? 1 : last + 1, columns, memory);
    s->plain_rate = rate_series_new(problem, &g, 1, DERIVATIVES, memory);
    s->features = time_features_new(problem, memory);
    expr_graph_free(&g);
    s->starts = arena_doubles(memory, (last + 1) * columns);
    s->values = arena_doubles(memory, (last + 1) * NODES * columns);
    s->integrands = arena_doubles(memory, NODES * columns);
    prepare_integration(s);
    return memory->failed ? NULL : s;
}

/* The functions at one time. */
typedef struct functions_at {
    double t, u[MOST_CORRECTIONS + 1][DERIVATIVES];
    double u_t;   /* of the sum of a decomposition */
    double error; /* of the quadrature */
} functions_at;

static series_value combine(const series_sums *s, const functions_at *at) {
    double sum[DERIVATIVES] = {0}, length = problem_length(s->problem);
    series_value out = {.rounding = at->error};
    for (size_t n = 0; n <= s->last; n++) {
        double correction =
            fabs(at->u[n][0] - (s->kind == ITERATION && n > 0 ? at->u[n - 1][0] : 0));
        for (size_t m = 0; m < DERIVATIVES && n <= s->kept; m++)
            sum[m] = at->u[n][m] + (s->kind == ITERATION ? 0 : sum[m]);
        if (n <= s->kept)
            out.rounding += 4 * DBL_EPSILON * correction;
        else
            out.omitted += correction;
        if (n + 4 > s->last)
            *(n + 2 > s->last ? &out.later : &out.earlier) += correction;
        if (n > 0 && n + 2 <= s->last)
            out.largest = larger(out.largest, correction);
    }
    if (s->kind == DECOMPOSITION && at->t > 0) {
        rate_series_place(s->plain_rate, s->x, at->t, 0);
        double residual = at->u_t - *rate_series_row(s->plain_rate, 0, sum, DERIVATIVES);
        out.omitted = larger(out.omitted, fabs(residual) * at->t / (double)(s->last + 2));
    }
    out.u = sum[0];
    out.u_x = sum[1] / length;
    out.u_xx = 2 * sum[2] / length / length;
    return out;
}

/* The rows of `starts` are the coefficients of the powers of t over the duration. At t = 0 this
 * serves either method. */
static series_value sum_powers(const series_sums *s, double t) {
    functions_at at = {.t = t};
    double power = 1;
    for (size_t n = 0; n <= s->last; n++) {
        for (size_t m = 0; m < DERIVATIVES; m++)
            at.u[n][m] = power != 0             ? s->starts[n * s->columns + m] * power
                         : s->kind == ITERATION ? at.u[0][m]
                                                : 0;
        at.u_t += n <= s->kept && t > 0 ? (double)n * at.u[n][0] / t : 0;
        power *= t / s->problem->duration;
    }
    return combine(s, &at);
}

static double *value_at(const series_sums *s, size_t n, size_t node) {
    return s->values + (n * NODES + node) * s->columns;
}

typedef struct panel {
    double from, to;
    bool is_resolved;
    double error;      /* of the quadrature, in u */
    double largest;    /* of the functions that are part of u */
    double u_t[NODES]; /* of the sum of a decomposition */
} panel;

/* Finds u_(n+1) at the nodes from u_n there. */
static void integrate(series_sums *s, size_t n, panel *p) {
    size_t count = s->columns - 2 * n - 2;
    double half = (p->to - p->from) / 2, plain[MOST_NODES], size = s->size;
    for (size_t j = 0; j < NODES; j++) {
        rate_series_place(s->rates[j], s->x, p->from + half * (1 + s->rule.nodes[j]), 0);
        const double *rate = rate_series_row(s->rates[j], s->kind == ITERATION ? 0 : n,
                                             value_at(s, n, j), count + 2);
        memcpy(s->integrands + j * s->columns, rate, count * sizeof *rate);
        plain[j] = rate[0];
        p->u_t[j] += n < s->kept ? rate[0] : 0;
    }
    for (size_t j = 0; j < NODES; j++) {
        double *next =
            memcpy(value_at(s, n + 1, j), s->starts + (n + 1) * s->columns, count * sizeof *next);
        for (size_t i = 0; i < NODES && j > 0; i++)
            for (size_t m = 0; m < count; m++)
                next[m] += half * s->integration[j][i] * s->integrands[i * s->columns + m];
        size = larger(size, fabs(next[0]));
    }
    double error = half * basis_tail(&s->rule, plain);
    if (n >= s->kept) {
        p->is_resolved = p->is_resolved && !(error > OMITTED_ACCURACY * size);
        return;
    }
    p->is_resolved = p->is_resolved && error <= KEPT_ACCURACY * size;
    p->error += error;
    p->largest = larger(p->largest, size);
}

static series_value interpolate(const series_sums *s, const panel *p, double t, double error) {
    functions_at at = {.t = t, .error = error};
    double weights[MOST_NODES];
    basis_interpolation(&s->rule, 2 * (t - p->from) / (p->to - p->from) - 1, weights);
    for (size_t j = 0; j < NODES; j++) {
        at.u_t += weights[j] * p->u_t[j];
        for (size_t n = 0; n <= s->last && weights[j] != 0; n++)
            for (size_t m = 0; m < DERIVATIVES; m++)
                at.u[n][m] += weights[j] * value_at(s, n, j)[m];
    }
    return combine(s, &at);
}

static void sum_by_panels(series_sums *s, const double *times, size_t count, series_value *out) {
    size_t row = s->columns * sizeof(double), done = 0;
    for (size_t n = 1; n <= s->last; n++)
        for (size_t m = 0; m < s->columns; m++)
            s->starts[n * s->columns + m] = s->kind == ITERATION ? s->starts[m] : 0;
    for (size_t j = 0; j < NODES; j++)
        memcpy(value_at(s, 0, j), s->starts, row);
    double from = 0, end = times[count - 1], to = end, error = 0,
           size = larger(s->size, fabs(s->starts[0]));
    for (int tries = 0; done < count; tries++) {
        bool may_split = tries < MOST_PANELS && from + (to - from) / 4 > from && !isnan(error),
             is_seen = time_features_are_seen(s->features, &s->rule, s->x, from, to);
        panel p = {from, to, .is_resolved = is_seen};
        for (size_t n = 0; n < s->last && (is_seen || !may_split); n++)
            integrate(s, n, &p);
        if (may_split && times[done] < p.to && !(p.largest <= MOST_GROWTH * size)) {
            to = larger(times[done], size > 0 ? (from + to) / 2 : 0);
            continue;
        }
        if (may_split && !p.is_resolved) {
            to = (from + to) / 2;
            continue;
        }
        error += is_seen ? p.error : larger(p.largest, DBL_MIN);
        size = larger(size, p.largest);
        for (; done < count && times[done] <= p.to; done++)
            out[done] = interpolate(s, &p, times[done], error);
        for (size_t n = 1; n <= s->last; n++)
            memcpy(s->starts + n * s->columns, value_at(s, n, NODES - 1), row);
        to = smaller(to + 2 * (to - from), end);
        from = p.to;
    }
}

void series_sums_at(series_sums *s, double x, const double *times, size_t count,
                    series_value *out) {
    double *position = taylor_input(s->initial, VAR_X);
    position[0] = s->x = x;
    position[1] = problem_length(s->problem);
    memcpy(s->starts, taylor_run(s->initial, 0, s->columns), s->columns * sizeof(double));
    size_t at_start = times[0] == 0;
    if (s->is_power_series)
        rate_series_solve(s->rates[0], x, 0, s->problem->duration, s->starts);
    for (size_t i = 0; i < (s->is_power_series ? count : at_start); i++)
        out[i] = sum_powers(s, times[i]);
    if (!s->is_power_series && count > at_start)
        sum_by_panels(s, times + at_start, count - at_start, out + at_start);
}
