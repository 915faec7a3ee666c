/* Adomian decomposition and variational iteration, as schemes. They use no grid and no boundary
 * conditions, so the run says how far the sum can be trusted: it estimates the error from the
 * corrections that were left out, and checks the conditions that were given. */
#include "base/numeric.h"
#include "expr/schedule.h"
#include "problem/condition.h"
#include "problem/scheme.h"
#include "solvers/quantities.h"
#include "solvers/run.h"
#include "solvers/series/smoothness.h"
#include "solvers/series/sums.h"

/* The norms and the mass are integrated by a Lobatto rule on equal parts of the domain. */
enum { PARTS = 24, RULE_NODES = 9, QUADRATURE_NODES = PARTS * (RULE_NODES - 1) + 1 };

static const double MOST_BYTES = 0x1p28;
/* As shares of the size of u: corrections this small are rounding; a condition that is missed by
 * this little is met; and rounding beyond this is warned of. */
static const double NEGLIGIBLE = 1e-13, BOUNDARY_TOLERANCE = 1e-6, LOST_ACCURACY = 1e-6;
/* The estimate is this many times the sum of the omitted corrections, continued geometrically. */
static const double SAFETY = 2;

/* What is known of one output time. */
typedef struct series_frame {
    double u[QUADRATURE_NODES];
    series_value ends[2];
    series_value worst;  /* each magnitude at its largest over x */
    double undefined_at; /* an x at which u is not finite, if worst.u is not */
} series_frame;

typedef struct series_run {
    run *r;
    series_sums *sums;
    series_frame *frames;
    double x[QUADRATURE_NODES], weights[QUADRATURE_NODES];
    double t; /* of the frame in hand */
} series_run;

extern const scheme scheme_adm;

static series_kind kind_of(const bg_problem *problem) {
    return problem->scheme == &scheme_adm ? DECOMPOSITION : ITERATION;
}

/* The first term of the decomposition is the initial data. */
static size_t corrections_kept(const bg_problem *problem) {
    return (size_t)problem->options[0] - (kind_of(problem) == DECOMPOSITION);
}

static void place_quadrature(series_run *s) {
    const bg_problem *problem = s->r->problem;
    basis rule;
    basis_init_rule(&rule, RULE_NODES - 1);
    for (size_t part = 0; part < PARTS; part++) {
        for (size_t i = 0, at = part * (RULE_NODES - 1); i < RULE_NODES; i++, at++) {
            s->x[at] = evenly(problem->domain[0], problem->domain[1],
                              (double)part + (1 + rule.nodes[i]) / 2, PARTS);
            s->weights[at] += rule.weights[i] * problem_length(problem) / (2 * PARTS);
        }
    }
}

static void note_value(series_frame *frame, double x, const series_value *value) {
    series_value *worst = &frame->worst;
    if (isfinite(worst->u))
        frame->undefined_at = x;
    worst->u = larger(worst->u, fabs(value->u));
    worst->earlier = larger(worst->earlier, value->earlier);
    worst->later = larger(worst->later, value->later);
    worst->largest = larger(worst->largest, value->largest);
    worst->omitted = larger(worst->omitted, value->omitted);
    worst->rounding = larger(worst->rounding, value->rounding);
}

/* Goes point by point, since one pass at a point serves every time. False if it was stopped. */
static bool sum_everywhere(series_run *s, series_value *values) {
    bg_result *result = s->r->result;
    number_list times = s->r->problem->times;
    size_t count = QUADRATURE_NODES + result->points;
    for (size_t i = 0; i < count; i++) {
        if (!run_continues(s->r, (double)i / (double)count, 0))
            return false;
        bool is_output = i >= QUADRATURE_NODES;
        double x = is_output ? result->x[i - QUADRATURE_NODES] : s->x[i];
        series_sums_at(s->sums, x, times.values, times.count, values);
        for (size_t f = 0; f < times.count; f++) {
            note_value(&s->frames[f], x, &values[f]);
            *(is_output ? &result->u[f * result->points + i - QUADRATURE_NODES]
                        : &s->frames[f].u[i]) = values[f].u;
            if (i == 0 || i + 1 == QUADRATURE_NODES)
                s->frames[f].ends[i > 0] = values[f];
        }
    }
    return true;
}

static series_value value_now(const series_run *s, double x) {
    series_value value = {.u = NAN, .u_x = NAN, .u_xx = NAN};
    if (run_continues(s->r, 1, s->t))
        series_sums_at(s->sums, x, &s->t, 1, &value);
    return value;
}

/* The output points have been filled in already. Any others serve only the check of well-posedness,
 * for which it is enough to interpolate. */
static void sample_state(void *context, double t, const double *x, size_t count, double *u) {
    (void)t;
    const series_run *s = context;
    const double *known = s->frames[s->r->result->frames].u;
    for (size_t i = 0; x != s->r->result->x && i < count; i++) {
        size_t at = find_interval(s->x, QUADRATURE_NODES, x[i]);
        u[i] = evenly(known[at], known[at + 1], x[i] - s->x[at], s->x[at + 1] - s->x[at]);
    }
}

static void sample_piece(const void *context, size_t field, size_t piece, const double *x,
                         size_t count, point_values *out) {
    (void)field, (void)piece;
    for (size_t i = 0; i < count; i++) {
        series_value value = value_now(context, x[i]);
        out->u[i] = value.u;
        out->u_x[i] = value.u_x;
        out->u_xx[i] = value.u_xx;
        out->u_t[i] = NAN;
    }
}

/* Estimates the error of a frame, and warns if its corrections are not shrinking, or leave no digit
 * of it. `size` is that of u, so far as it is known. */
static double judge_convergence(const series_run *s, const series_value *worst, double size) {
    const scheme *method = s->r->problem->scheme;
    report *out = &s->r->result->report;
    double negligible = NEGLIGIBLE * size,
           before = worst->earlier > negligible ? worst->earlier : worst->largest,
           ratio = worst->later <= negligible ? 0 : worst->later / before;
    if (worst->rounding > LOST_ACCURACY * size)
        report_warn(
            out, WARN_TOLERANCE_NOT_MET,
            "at t = %.6g, rounding and the integrals in t may have put the sum of %s out by "
            "%.2g; stop sooner, or use adaptive",
            s->t, method->name, worst->rounding);
    if (!(ratio < 1) || !(worst->omitted <= size))
        report_warn(out, WARN_SERIES_DIVERGES,
                    "at t = %.6g the corrections of %s are %s, so its sum means nothing there: the "
                    "series diverges, or needs many more %s; stop sooner, or use adaptive",
                    s->t, method->name, ratio < 1 ? "larger than u" : "growing",
                    method->options[0].name);
    double error = ratio < 1 ? SAFETY * (worst->omitted + worst->later * ratio / (1 - ratio))
                             : larger(SAFETY * worst->omitted, size);
    return isnan(error) ? INFINITY : error + worst->rounding;
}

/* How far the sum is from meeting a condition, as a change in u, or in u_x times the length. */
static double boundary_gap(const series_run *s, condition *given, const series_frame *frame,
                           int side) {
    const series_value *own = &frame->ends[side], *other = &frame->ends[!side];
    double length = problem_length(s->r->problem);
    if (!given)
        return larger(fabs(own->u - other->u), fabs(own->u_x - other->u_x) * length);
    condition_state state = condition_at(given, s->t, own->u, own->u_x);
    return fabs(state.g) / (fabs(state.g_u) + fabs(state.g_ux) / length);
}

/* A miss that the error of the sum explains is no news. Returns the largest that is. */
static double judge_boundary(const series_run *s, condition *const given[2],
                             const series_frame *frame, double error, double size) {
    const bg_problem *problem = s->r->problem;
    double worst = 0;
    for (int side = 0; side < 2; side++) {
        bool is_periodic = problem_is_periodic(problem);
        double gap = given[side] || is_periodic ? boundary_gap(s, given[side], frame, side) : 0;
        if (!(gap > larger(BOUNDARY_TOLERANCE * size, error)))
            continue;
        worst = larger(worst, gap);
        report_warn(&s->r->result->report, WARN_BOUNDARY_NOT_MET,
                    "%s uses only the initial data, and at t = %.6g it misses the %s boundary "
                    "condition by %.3g, so it solves another problem; use adaptive",
                    problem->scheme->name, s->t, is_periodic ? "periodic" : side_name(side), gap);
    }
    return worst;
}

static void compile_conditions(run *r, condition *given[2]) {
    const end_condition *ends = r->problem->ends;
    expr_graph g;
    r->memory.failed = !expr_graph_copy(&g, &r->problem->graph) || r->memory.failed;
    for (int side = 0; side < 2 && !r->memory.failed; side++)
        if (ends[side].is_given && ends[side].kind < END_OUTFLOW)
            given[side] = condition_new(&g, ends[side].condition, &r->memory);
    expr_graph_free(&g);
}

/* The maximum norm and the extremes of u cover the output points too. */
static void record(series_run *s, size_t index) {
    run *r = s->r;
    bg_result *result = r->result;
    run_record(r,
               &(frame){s->x, s->frames[index].u, s->weights, QUADRATURE_NODES, sample_state, s});
    for (size_t i = index * result->points; i < (index + 1) * result->points; i++) {
        result->outputs->least = smaller(result->outputs->least, result->u[i]);
        result->outputs->greatest = larger(result->outputs->greatest, result->u[i]);
        if (result->exact)
            result->norms[index][BG_LINF] =
                larger(result->norms[index][BG_LINF], fabs(result->u[i] - result->exact[i]));
    }
}

static void record_frames(series_run *s, double size) {
    run *r = s->r;
    const bg_problem *problem = r->problem;
    condition *given[2] = {NULL};
    compile_conditions(r, given);
    quantity_record *records = arena_alloc(&r->memory, problem->quantity_count, sizeof *records);
    quantity_evaluator *quantities =
        problem->quantity_count ? evaluator_for_quantities(problem, (cut_list){0}, &r->memory)
                                : NULL;
    for (size_t i = 0; records && i < problem->quantity_count; i++)
        records[i].values = r->result->outputs[1 + i].values;
    double estimate = 0;
    for (size_t f = 0; f < problem->times.count && !r->memory.failed && !run_was_stopped(r); f++) {
        const series_frame *each = &s->frames[f];
        s->t = problem->times.values[f];
        if (!isfinite(each->worst.u)) {
            failure_set(&r->result->failure, FAIL_DIVERGED, s->t,
                        "the sum of %s is not finite at x = %.6g, t = %.6g; stop sooner, or use "
                        "adaptive",
                        problem->scheme->name, each->undefined_at, s->t);
            break;
        }
        /* A sum that diverges must not set the scale against which it is judged. */
        double error = judge_convergence(s, &each->worst, larger(size, each->worst.u));
        size = larger(size, each->worst.u - error);
        estimate = larger(estimate, larger(error, judge_boundary(s, given, each, error, size)));
        if (quantities)
            quantities_measure(quantities,
                               &(piecewise_solution){s->t, problem->domain, 1, sample_piece, s,
                                                     .sizes = &each->worst.u,
                                                     .errors = &each->worst.rounding,
                                                     .accuracy = 1e-10},
                               r->result->x, f, records);
        record(s, f);
    }
    estimate /= size > 0 ? size : larger(estimate, 1e-300);
    r->result->outputs[0].error_estimate = estimate;
    figures_set(&r->result->report.diagnostics, "error_estimate", estimate);
}

static void sum_series(run *r) {
    const bg_problem *problem = r->problem;
    series_run *s = arena_alloc(&r->memory, 1, sizeof *s);
    profile *initial = profile_of_initial(problem, &r->memory);
    series_value *values = arena_alloc(&r->memory, problem->times.count, sizeof *values);
    series_frame *frames = arena_alloc(&r->memory, problem->times.count, sizeof *frames);
    if (r->memory.failed)
        return;
    *s = (series_run){.r = r, .frames = frames};
    place_quadrature(s);
    profile_sample(initial, 0, s->x, QUADRATURE_NODES, frames->u);
    double size = max_abs(frames->u, QUADRATURE_NODES);
    s->sums =
        series_sums_new(problem, kind_of(problem), corrections_kept(problem), size, &r->memory);
    if (s->sums && sum_everywhere(s, values))
        record_frames(s, size);
}

static bool accepts(bg_problem *problem, bg_error *error) {
    const scheme *method = problem->scheme;
    if (problem->stop.text)
        return REFUSE(error, "scheme-mismatch", "/stop_when",
                      "%s takes no steps at which to stop; remove stop_when, or use adaptive",
                      method->name);
    double bytes = series_sums_bytes(problem, kind_of(problem), corrections_kept(problem),
                                     expr_size(&problem->graph, problem->rate));
    if (bytes > MOST_BYTES)
        return REFUSE(error, "limit-exceeded", "/options",
                      "%d %s of this equation need about %.0f MiB, over the limit of %.0f MiB; ask "
                      "for fewer",
                      problem->options[0], method->options[0].name, bytes / 0x1p20,
                      MOST_BYTES / 0x1p20);
    return check_smoothness(problem, error);
}

/* The general checks take a scheme without a grid to allow for data that miss a condition. */
static bool check(const bg_problem *problem, report *out) {
    (void)problem;
    out->notes[NOTE_INCOMPATIBLE_DATA][0] = '\0';
    return true;
}

#define SERIES .accepts = accepts, .check = check, .sum_series = sum_series

const scheme scheme_adm = {
    .name = "adm",
    .summary = "Adomian decomposition: a series from smooth initial data, with no grid",
    .source = "Appadu, İnan and Tijani, Symmetry 11, 1333, Table 34",
    .options = {{"terms", "The terms to sum, counting the initial data", .usual = 6, .most = 30}},
    SERIES,
};

const scheme scheme_vim = {
    .name = "vim",
    .summary = "Variational iteration from smooth initial data, with no grid",
    .source = "Appadu, İnan and Tijani, Symmetry 11, 1333, Table 34",
    .options = {{"iterations", "The iterations to make", .usual = 2, .most = 12}},
    SERIES,
};
