/* The truncation error is T = R/N, where R is the formula's residual on a solution of the equation,
 * and N is the factor of u_t in R. Dividing by N makes T independent of how the formula is scaled.
 *
 * The solutions are Taylor polynomials about a few arbitrary points, with arbitrary derivatives in
 * x, from which the equation gives those in t. The steps shrink along a path dx = h e^a, dt = k
 * e^b, so T is a Laurent series in e, and a term dx^i dt^j has the power a i + b j. On a path where
 * dt shrinks much the faster, the least power is the order in x; where dx does, it is the order in
 * t. If T vanishes on both of those paths, it vanishes on all between them. */
#include "checks/analysis/truncation.h"

#include "base/numeric.h"
#include "checks/analysis/laurent.h"
#include "expr/transform.h"
#include "problem/rate_series.h"

#include <limits.h>
#include <stdio.h>

/* The solutions' rows and columns are enough for the orders that the outermost paths can tell. */
enum { SAMPLES = 12, ROWS = 10, COLUMNS = 22, NO_SERIES = INT_MIN };

/* h and k, as shares of the scales on which a solution changes. They are small so that the high
 * powers of one step do not swamp the low powers of the other. */
static const double STEP_SHARE = 0.1;

typedef struct path {
    int a, b;
} path;

/* In rising order of b/a. */
static const path PATHS[] = {{8, 1}, {3, 1}, {2, 1}, {3, 2}, {1, 1}, {3, 4}, {2, 3}, {1, 2},
                             {2, 5}, {1, 3}, {2, 7}, {1, 4}, {1, 5}, {1, 6}, {1, 7}, {1, 11}};
enum { PATH_COUNT = COUNT_OF(PATHS), LAST_PATH = PATH_COUNT - 1 };

typedef struct sample {
    double x, t, amplitude;
    double time_scale;
    double u[ROWS][COLUMNS]; /* in powers of the time over the run's duration; see rate_series.h */
} sample;

typedef struct expansion {
    const bg_problem *problem;
    rate_series *rate;
    laurent_program *error, *factor; /* T and N */
    sample samples[SAMPLES];
    /* The expansion in hand. If h is 0, each sample sets its own h and k. */
    const sample *at;
    path along;
    double h, k;
} expansion;

static void solve_sample(const expansion *in, sample *s) {
    rate_series_solve(in->rate, s->x, s->t, in->problem->duration, s->u[0]);
    double growth = 0;
    for (int n = 1; n < ROWS; n++)
        growth = fmax(growth, portable_pow(max_abs(s->u[n], 3) / s->amplitude, 1.0 / n));
    s->time_scale = in->problem->duration / (growth > 0 && isfinite(growth) ? growth : 1);
}

static void make_sample(expansion *in, const coefficient_bounds *data, size_t index) {
    const bg_problem *problem = in->problem;
    sample *s = &in->samples[index];
    double magnitude = larger(-data->least_u, data->greatest_u),
           range = larger(data->greatest_u - data->least_u, magnitude > 0 ? 1e-3 * magnitude : 1);
    s->x = problem->domain[0] +
           problem_length(problem) * ((double)index + scattered(index, 0)) / SAMPLES;
    s->t = problem->duration * scattered(index, 1);
    s->amplitude = larger(range, magnitude / 2) / 4;
    s->u[0][0] = data->least_u + range * (0.05 + 0.9 * scattered(index + SAMPLES, 0));
    double size = s->amplitude;
    for (size_t m = 1; m < COLUMNS; m++) {
        double share = 2 * scattered(index * COLUMNS + m * m, 1) - 1;
        size *= 2 / (double)m;
        s->u[0][m] = size * (share + copysign(1, share)) / 2;
    }
    solve_sample(in, s);
}

static void series_of_variable(void *context, int variable, laurent *out) {
    const expansion *in = context;
    const sample *s = in->at;
    double length = problem_length(in->problem), h = in->h > 0 ? in->h : STEP_SHARE * length,
           k = in->h > 0 ? in->k : STEP_SHARE * s->time_scale;
    if (variable == VAR_X || variable == VAR_T) {
        laurent_add_term(out, 0, variable == VAR_X ? s->x : s->t);
    } else if (variable == VAR_DX || variable == VAR_DT) {
        laurent_add_term(out, variable == VAR_DX ? in->along.a : in->along.b,
                         variable == VAR_DX ? h : k);
    } else {
        int slot = variable_slot(variable);
        double of_time = 1;
        for (int n = 0; n < ROWS; n++) {
            double factor = of_time;
            for (int m = 0; m < COLUMNS; m++) {
                laurent_add_term(out, in->along.a * m + in->along.b * n, s->u[n][m] * factor);
                factor *= slot_node(slot) * h / length;
            }
            of_time *= slot_level(slot) * k / in->problem->duration;
        }
    }
}

static const laurent *expand(expansion *in, laurent_program *program, const sample *s) {
    /* Three second differences, one inside another, cancel the first 6a terms. */
    int terms = 7 * in->along.a + 2 * in->along.b + 12;
    in->at = s;
    return laurent_run(program, terms < LAURENT_TERMS ? terms : LAURENT_TERMS, series_of_variable,
                       in);
}

/* The least power of e in T on a path, over the samples at which it has a series. This is INT_MAX
 * if T is 0 as far as it is known, and NO_SERIES if nothing is known. */
static int order_along(expansion *in, path along) {
    int order = INT_MAX;
    bool is_known = false;
    in->along = along;
    for (size_t i = 0; i < SAMPLES && order > 0; i++) {
        const laurent *error = expand(in, in->error, &in->samples[i]);
        int own = laurent_order(error);
        bool is_zero = own == error->power + error->count;
        if (error->is_undefined || (is_zero && own <= 0))
            continue;
        is_known = true;
        order = !is_zero && own < order ? own : order;
    }
    return is_known ? order : NO_SERIES;
}

/* The coefficient of e^power in T, and the size of the terms that made it. */
static double coefficient(expansion *in, const sample *s, int power, double *size) {
    const laurent *error = expand(in, in->error, s);
    int i = power - error->power;
    bool is_listed = i >= 0 && i < error->count;
    *size = is_listed ? error->size[i] : 0;
    return error->is_undefined ? NAN : is_listed ? error->c[i] : 0;
}

typedef struct power_text {
    char text[32];
} power_text;

static power_text power_of_dx(path along) {
    power_text out = {"dx"};
    if (along.a > 1)
        snprintf(out.text, sizeof out.text, "dx^(%d/%d)", along.b, along.a);
    else if (along.b > 1)
        snprintf(out.text, sizeof out.text, "dx^%d", along.b);
    return out;
}

/* Explains a scheme whose error vanishes on the paths from `first` to `last`. The condition fails
 * first on a neighbouring path if the error there is of order 1, and otherwise short of it. */
static void describe_window(const int orders[PATH_COUNT], int first, int last, truncation *out) {
    char lower[64] = "", upper[64] = "";
    if (first > 0)
        snprintf(lower, sizeof lower, "dt/%s",
                 power_of_dx(PATHS[orders[first - 1] == 0 ? first - 1 : first]).text);
    if (last < LAST_PATH)
        snprintf(upper, sizeof upper, "%s/dt",
                 power_of_dx(PATHS[orders[last + 1] == 0 ? last + 1 : last]).text);
    bool both = *lower && *upper;
    out->verdict = CONDITIONAL;
    snprintf(out->detail, sizeof out->detail,
             "the truncation error vanishes only if %s%s%s tend%s to 0 as the steps shrink", lower,
             both ? " and " : "", upper, both ? "" : "s");
}

/* A formula may have a mesh ratio built in, as u[n+1,j] = (u[n,j-1] + u[n,j+1])/2 has. The error's
 * leading term is then linear in dt or in 1/dt, and this tries the root of each. */
static bool find_mesh_ratio(expansion *in, double dt, truncation *out) {
    for (int power = 1; power <= 2; power++) {
        in->along = (path){1, power};
        double errors[2], size;
        for (int i = 0; i < 2; i++) {
            in->k = dt * (i + 1);
            errors[i] = coefficient(in, &in->samples[SAMPLES / 2], 0, &size);
        }
        double share = errors[0] / (errors[0] - errors[1]),
               roots[] = {dt / (1 - share / 2), dt * (1 + share)};
        for (size_t i = 0; i < COUNT_OF(roots) && fabs(share) < 1e8; i++) {
            in->k = roots[i];
            if (!(in->k > 1e-8 * dt && in->k < 1e8 * dt) || order_along(in, in->along) <= 0)
                continue;
            out->verdict = CONDITIONAL;
            out->needed_dt = in->k;
            snprintf(out->detail, sizeof out->detail,
                     "the truncation error vanishes only if dt = %.10g %s",
                     in->k / (power == 1 ? in->h : in->h * in->h), power_of_dx(in->along).text);
            return true;
        }
    }
    return false;
}

/* A term of u_t = F, as the equation has it, and what the scheme adds to that. */
typedef struct term_defect {
    int derivative; /* 2 for the coefficient of u_xx, down to 0 for u; -1 for the source */
    double equation, excess;
} term_defect;

/* Changes each derivative of u in turn, and sees whether the error's leading term changes. */
static term_defect find_defect(expansion *in, const sample *s, int power) {
    static const double CHANGE = 1e-5, REAL_SHARE = 1e-13;
    double size, changed_size,
        error = coefficient(in, s, power, &size), length = problem_length(in->problem),
        duration = in->problem->duration, units[] = {1, length, length * length / 2};
    for (int m = 2; m >= 0; m--) {
        sample changed = *s;
        changed.u[0][m] += CHANGE * s->amplitude;
        solve_sample(in, &changed);
        double per_unit = units[m] / (CHANGE * s->amplitude),
               rise = coefficient(in, &changed, power, &changed_size) - error;
        if (fabs(rise) > REAL_SHARE * size)
            return (term_defect){m, (changed.u[1][0] - s->u[1][0]) / duration * per_unit,
                                 -rise * per_unit};
    }
    return (term_defect){-1, 0, -error};
}

static bool are_close(double a, double b) {
    return fabs(a - b) <= 1e-6 * fabs(a);
}

static void describe_defect(expansion *in, int power, truncation *out) {
    static const char *const terms[] = {"the source", "the coefficient of u",
                                        "the coefficient of u_x", "the coefficient of u_xx"};
    const sample *s = in->at; /* order_along stopped at the first that shows the defect */
    term_defect defect = find_defect(in, s, power),
                other = find_defect(in, &in->samples[s == in->samples], power);
    const char *term = terms[defect.derivative + 1];
    char place[96] = "";
    if (!are_close(defect.excess, other.excess) || !are_close(defect.equation, other.equation))
        snprintf(place, sizeof place, ", at x = %.4g, t = %.4g and u = %.4g", s->x, s->t,
                 s->u[0][0]);
    if (power < 0)
        snprintf(out->detail, sizeof out->detail,
                 "%s grows without limit as the steps shrink; look for a wrong power of dx or dt",
                 term);
    else if (defect.derivative < 0)
        snprintf(out->detail, sizeof out->detail, "%s in u_t = F is off by %.4g%s", term,
                 defect.excess, place);
    else
        snprintf(out->detail, sizeof out->detail,
                 "%s in u_t = F is %.4g where the equation has %.4g, which is off by %.4g%s", term,
                 are_close(defect.equation, -defect.excess) ? 0 : defect.equation + defect.excess,
                 defect.equation, defect.excess, place);
}

static void explain_inconsistency(expansion *in, truncation *out) {
    /* The first of these leaves out errors in dt/dx and in dx^2/dt, which a sound scheme may have.
     */
    static const path preferred[] = {{2, 3}, {1, 1}, {1, 2}, {1, 3}};
    out->verdict = INCONSISTENT;
    for (size_t i = 0; i < 2 * COUNT_OF(preferred); i++) {
        int order = order_along(in, preferred[i % COUNT_OF(preferred)]);
        if (order == 0 || (i >= COUNT_OF(preferred) && order < 0 && order != NO_SERIES)) {
            describe_defect(in, order, out);
            return;
        }
    }
    const laurent *factor = expand(in, in->factor, in->samples);
    if (!factor->is_undefined && laurent_order(factor) == factor->power + factor->count)
        snprintf(out->detail, sizeof out->detail, "the formula has no term in u_t");
    else
        out->verdict = UNDETERMINED;
}

static void classify(expansion *in, double dt, truncation *out) {
    int orders[PATH_COUNT], first = PATH_COUNT, last = -1;
    orders[0] = order_along(in, PATHS[0]);
    orders[LAST_PATH] = order_along(in, PATHS[LAST_PATH]);
    if (orders[0] > 0 && orders[LAST_PATH] > 0) {
        /* From these powers on, terms in the other step come in. */
        out->order_t = orders[0] < PATHS[0].a ? (double)orders[0] : INFINITY;
        out->order_x =
            orders[LAST_PATH] < PATHS[LAST_PATH].b ? (double)orders[LAST_PATH] : INFINITY;
        return;
    }
    for (int i = 0; i < PATH_COUNT; i++) {
        if (i > 0 && i < LAST_PATH)
            orders[i] = order_along(in, PATHS[i]);
        first = orders[i] > 0 && i < first ? i : first;
        last = orders[i] > 0 ? i : last;
    }
    in->h = in->problem->h;
    if (last < 0 && !find_mesh_ratio(in, dt, out)) {
        in->k = dt;
        explain_inconsistency(in, out);
    } else if (last >= 0) {
        bool is_open = (first > 0 && orders[first - 1] == NO_SERIES) ||
                       (last < LAST_PATH && orders[last + 1] == NO_SERIES);
        describe_window(orders, first, last, out);
        out->verdict = is_open ? UNDETERMINED : CONDITIONAL;
    }
}

/* How fast a value grows as u_t does, with u at level n held. */
static expr time_from_level_n(expr_graph *g, int variable, void *context) {
    (void)context;
    return EXPR_BIT(variable) & USES_VALUES
               ? expr_scale(g, slot_level(variable_slot(variable)), expr_variable(g, VAR_DT))
               : EXPR_ZERO;
}

bool find_truncation(difference_scheme *s, const coefficient_bounds *data, double dt,
                     truncation *out) {
    *out = (truncation){.order_x = NAN, .order_t = NAN};
    expr_graph *g = &s->graph;
    expr factor = expr_total_derivative(g, s->residual, time_from_level_n, NULL),
         error = expr_div(g, s->residual, factor);
    arena scratch = {0};
    expansion *in = arena_alloc(&scratch, 1, sizeof *in);
    if (in) {
        in->problem = s->problem;
        in->rate = rate_series_new(s->problem, g, ROWS, COLUMNS, &scratch);
        in->error = laurent_compile(g, error, USES_VALUES, &scratch);
        in->factor = laurent_compile(g, factor, USES_VALUES, &scratch);
    }
    bool ok = in && !scratch.failed;
    for (size_t i = 0; ok && i < SAMPLES; i++)
        make_sample(in, data, i);
    if (ok)
        classify(in, dt, out);
    if (out->verdict == UNDETERMINED)
        snprintf(out->detail, sizeof out->detail,
                 "the formula cannot be expanded in whole powers of dx and dt; measure its orders "
                 "with a study");
    arena_free(&scratch);
    return ok;
}
