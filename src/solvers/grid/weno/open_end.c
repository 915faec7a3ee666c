#include "solvers/grid/weno/open_end.h"

#include "base/dense.h"
#include "base/numeric.h"
#include "expr/transform.h"
#include "solvers/grid/weno/characteristics.h"
#include "solvers/grid/weno/ends.h"

#include <string.h>

/* The conditions are evaluated at the start, the middle and the end of a step. */
enum { TIMES = 3, MOST_ITERATIONS = 30, MOST_ENTRIES = MOST_UNKNOWNS * MOST_UNKNOWNS };

/* Newton's method takes its last step once a condition holds to this share of its terms. */
static const double CONVERGED = 1e-9;
/* A difference below this share of its terms is rounding. */
static const double CANCELLATION = 1e-14;
/* A given value counts as missed beyond this share of its unknown's size. */
static const double MISSED_SHARE = 1e-2;
/* An unknown is at rest while below this share of what the others can make of it in a wave. */
static const double REST_SHARE = 1e-6;
/* A miscount of conditions is reported once it has lasted this share of the run. A wave that
 * crosses the end takes less. */
static const double LASTING_SHARE = 0.05;
/* Waves that cross this many cells in a step come from a flow into a dry state that has no depth.
 */
static const double BOUNDLESS_COURANT = 1e6;

struct open_end {
    march *m;
    const system_end *spec;
    int side;
    size_t n, count;
    bool is_viscous, is_literal;
    expr_program *advection;
    /* Gives each condition, and then its derivatives in the values and the slopes. */
    expr_program *conditions;
    double *results, **outputs;
    double complex *matrix;
    double sizes[MOST_UNKNOWNS];
    /* The end node as the scheme left it, the node next to it, and the state that meets the
     * conditions. */
    double inside[MOST_UNKNOWNS], neighbour[MOST_UNKNOWNS], outside[MOST_UNKNOWNS];
    /* The one-sided slope of each unknown when it has the value `inside`, and its derivative. */
    double slopes[MOST_UNKNOWNS], slope_rates[MOST_UNKNOWNS];
    double residuals[MOST_UNKNOWNS], gradients[MOST_ENTRIES], directions[MOST_ENTRIES];
    double speeds[MOST_UNKNOWNS], left[MOST_ENTRIES], right[MOST_ENTRIES];
    characteristics waves;
    size_t entering; /* at the latest stage */
    bool is_missed;
    double missed_time, short_time;
};

open_end *open_end_new(march *m, const system_model *model, int side) {
    expr_graph *g = &m->graph;
    const system_end *spec = &model->ends[side];
    size_t n = model->law.n, each = 1 + 2 * n, total = spec->count * each;
    open_end *end = arena_alloc(m->memory, 1, sizeof *end);
    expr *list = arena_alloc(m->memory, total + n * n, sizeof(expr));
    double *results = arena_doubles(m->memory, TIMES * total + n * n),
           **outputs = arena_alloc(m->memory, total + n * n, sizeof(double *));
    double complex *matrix = arena_alloc(m->memory, n * n, sizeof(double complex));
    if (m->memory->failed)
        return NULL;
    *end = (open_end){m,
                      spec,
                      side,
                      n,
                      spec->count,
                      model->law.is_viscous,
                      .results = results,
                      .outputs = outputs,
                      .matrix = matrix};
    end->waves = (characteristics){.speeds = end->speeds, .left = end->left, .right = end->right};
    for (size_t i = 0; i < total; i++) {
        expr condition = spec->conditions[i / each];
        size_t j = i % each;
        if (j > 0)
            condition =
                expr_derivative(g, condition, EXPR_INDEXED(j <= n ? VAR_U : VAR_UX, (j - 1) % n));
        list[i] = with_safe_divisors(g, &model->positive, condition);
        outputs[i] = results + TIMES * i;
    }
    for (size_t i = 0; i < n * n; i++) {
        list[total + i] = above_dry_levels(g, &model->positive, model->law.advection[i]);
        outputs[total + i] = results + TIMES * total + i;
    }
    expr_layout layout = {.set = m->problem->policy.set, .uniform = USES_U | USES_UX};
    if (total > 0)
        end->conditions = expr_compile(g, list, total, layout, m->memory);
    end->advection = expr_compile(g, list + total, n * n, layout, m->memory);
    return m->memory->failed ? NULL : end;
}

/* Finds the fields midway between the state outside and the neighbour, where their speeds are near
 * that of a jump between the two. */
static void find_waves(open_end *end, double t) {
    double mean[MOST_UNKNOWNS], **outputs = end->outputs + end->count * (1 + 2 * end->n);
    system_inputs inputs = {[VAR_X] = &end->m->problem->domain[end->side], [VAR_T] = &t};
    for (size_t j = 0; j < end->n; j++) {
        mean[j] = (end->neighbour[j] + end->outside[j]) / 2;
        inputs[EXPR_INDEXED(VAR_U, j)] = &mean[j];
    }
    expr_run(end->advection, inputs, 1, outputs);
    characteristics_find(outputs[0], 1, end->n, end->sizes, &end->waves);
}

static int direction_of(const open_end *end, size_t field) {
    return wave_direction(end->side, end->speeds[field],
                          characteristics_fastest(&end->waves, end->n));
}

/* Sets the residuals and gradients of the conditions at the state outside. */
static void linearise(open_end *end, stage_time when) {
    size_t n = end->n;
    double times[TIMES] = {when.t, when.t + when.k / 2, when.t + when.k}, slopes[MOST_UNKNOWNS];
    system_inputs inputs = {[VAR_T] = times};
    for (size_t j = 0; j < n; j++) {
        slopes[j] = end->slopes[j] + end->slope_rates[j] * (end->outside[j] - end->inside[j]);
        inputs[EXPR_INDEXED(VAR_U, j)] = &end->outside[j];
        inputs[EXPR_INDEXED(VAR_UX, j)] = &slopes[j];
    }
    expr_run(end->conditions, inputs, TIMES, end->outputs);
    size_t now = when.stage == 1 ? 1 : 2;
    for (size_t i = 0; i < end->count; i++) {
        double *const *row = end->outputs + i * (1 + 2 * n), stages[3] = {[2] = row[0][2]};
        weno_stages_between(row[0][0], row[0][1], row[0][2], stages);
        end->residuals[i] = end->is_literal ? row[0][now] : stages[when.stage];
        for (size_t j = 0; j < n; j++)
            end->gradients[i * n + j] = row[1 + j][now] + row[1 + n + j][now] * end->slope_rates[j];
    }
}

/* Gives each condition the unknown that it depends on most, once the conditions before it hold. */
static void choose_unknowns(open_end *end, stage_time when) {
    size_t n = end->n;
    linearise(end, when);
    memset(end->directions, 0, end->count * n * sizeof(double));
    for (size_t i = 0; i < end->count; i++) {
        const double *row = end->gradients + i * n;
        size_t best = 0;
        for (size_t j = 1; j < n; j++)
            best = fabs(row[j]) * end->sizes[j] > fabs(row[best]) * end->sizes[best] ? j : best;
        end->directions[i * n + best] = end->sizes[best];
        for (size_t k = i + 1; k < end->count && row[best] != 0; k++) {
            double *later = end->gradients + k * n, factor = later[best] / row[best];
            for (size_t j = 0; j < n; j++)
                later[j] = j == best ? 0 : later[j] - factor * row[j];
        }
    }
}

static void choose_fields(open_end *end) {
    for (size_t i = 0; i < end->count; i++)
        memcpy(end->directions + i * end->n,
               end->right + entering_rank(end->side, end->n, i) * end->n, end->n * sizeof(double));
}

/* a - b, and exactly 0 where only rounding is left, since a given 0 must not come out negative. */
static double difference(double a, double b) {
    return fabs(a - b) <= CANCELLATION * fabs(a) ? 0 : a - b;
}

/* Newton's method, along the directions. Sets `outside`. */
static bool meet_conditions(open_end *end, stage_time when) {
    size_t n = end->n, count = end->count;
    memcpy(end->outside, end->inside, n * sizeof(double));
    for (int iteration = 0; iteration < MOST_ITERATIONS; iteration++) {
        linearise(end, when);
        if (max_abs(end->residuals, count) == 0)
            return true;
        for (size_t i = 0; i < count; i++)
            for (size_t k = 0; k < count; k++) {
                double sum = 0;
                for (size_t j = 0; j < n; j++)
                    sum += end->gradients[i * n + j] * end->directions[k * n + j];
                end->matrix[i * count + k] = sum;
            }

        if (!dense_invert(end->matrix, count, NULL))
            return false;
        bool has_converged = true;
        for (size_t i = 0; i < count; i++) {
            double terms = 0, amount = 0;
            for (size_t j = 0; j < n; j++)
                terms += fabs(end->gradients[i * n + j]) * (end->sizes[j] + fabs(end->outside[j]));
            has_converged = has_converged && fabs(end->residuals[i]) <= CONVERGED * terms;
            for (size_t k = 0; k < count; k++)
                amount += creal(end->matrix[i * count + k]) * end->residuals[k];
            for (size_t j = 0; j < n; j++)
                end->outside[j] = difference(end->outside[j], amount * end->directions[i * n + j]);
        }
        if (has_converged)
            return true;
    }
    return false;
}

static bool meet_by_unknowns(open_end *end, stage_time when) {
    memcpy(end->outside, end->inside, end->n * sizeof(double));
    choose_unknowns(end, when);
    if (meet_conditions(end, when))
        return true;
    /* At a dry state, a condition on a ratio or a product may not yet depend on its unknown. */
    choose_unknowns(end, when);
    return meet_conditions(end, when);
}

static bool meet_by_fields(open_end *end, stage_time when) {
    find_waves(end, when.t);
    if (!end->waves.has_basis)
        return meet_by_unknowns(end, when);
    choose_fields(end);
    return meet_conditions(end, when);
}

/* With fewer conditions than unknowns, the state outside depends on the fields and they on it, so
 * there are two passes. */
static bool find_outside(open_end *end, stage_time when, bool is_dry) {
    if (!end->is_viscous && end->count < end->n)
        return (is_dry ? meet_by_unknowns : meet_by_fields)(end, when) && meet_by_fields(end, when);
    if (!meet_by_unknowns(end, when))
        return false;
    find_waves(end, when.t);
    return true;
}

/* Sets `y` to the state outside, less the waves in it that leave. */
static void drop_leaving_waves(const open_end *end, double *y) {
    size_t n = end->n;
    bool all_leave = direction_of(end, entering_rank(end->side, n, 0)) < 0;
    memcpy(y, all_leave ? end->inside : end->outside, n * sizeof(double));
    for (size_t p = 0; p < n && end->waves.has_basis && !all_leave; p++) {
        double amplitude = 0;
        if (direction_of(end, p) >= 0 || entering_rank(end->side, n, p) >= end->count)
            continue;
        for (size_t j = 0; j < n; j++)
            amplitude += end->left[p * n + j] * (end->outside[j] - end->inside[j]);
        for (size_t j = 0; j < n; j++)
            y[j] -= amplitude * end->right[p * n + j];
    }
}

static bool is_missed(const open_end *end, size_t j, double taken) {
    const double *row = end->outputs[end->count * (1 + 2 * end->n)] + j * end->n;
    double miss = fabs(taken - end->outside[j]), driven = 0;
    for (size_t i = 0; i < end->n; i++)
        driven += fabs(row[i]) * end->sizes[i];
    return miss > MISSED_SHARE * larger(end->sizes[j], fabs(end->outside[j])) &&
           miss * characteristics_fastest(&end->waves, end->n) > REST_SHARE * driven;
}

bool open_end_impose(open_end *end, double *y, stage_time when, bool is_dry, bool literally) {
    const march *m = end->m;
    size_t n = end->n, last = m->problem->intervals;
    double *node = y + (end->side == BG_LEFT ? 0 : last), taken[MOST_UNKNOWNS];
    end->is_literal = literally;
    for (size_t j = 0; j < n; j++) {
        end->outside[j] = end->inside[j] = node[j * m->stride];
        end->neighbour[j] = (node + j * m->stride)[end->side == BG_LEFT ? 1 : -1];
        end->sizes[j] = max_abs(y + j * m->stride, last + 1);
        if (isnan(end->sizes[j]))
            return true; /* The caller rejects such a state. */
        end->sizes[j] = end->sizes[j] > 0 ? end->sizes[j] : 1;
        if (end->is_viscous)
            end->slopes[j] =
                weno_end_slope(m, node + j * m->stride, end->side, &end->slope_rates[j]);
    }
    if (end->count == 0)
        find_waves(end, when.t);
    else if (!find_outside(end, when, is_dry) ||
             (is_dry && !end->is_viscous &&
              characteristics_fastest(&end->waves, n) * m->problem->k >
                  BOUNDLESS_COURANT * m->problem->h))
        return false;
    if (end->is_viscous || literally)
        memcpy(taken, end->outside, n * sizeof(double));
    else
        drop_leaving_waves(end, taken);
    end->entering = 0;
    end->is_missed = false;
    for (size_t j = 0; j < n; j++) {
        node[j * m->stride] = taken[j];
        end->entering += !end->is_viscous && !is_dry && direction_of(end, j) > 0;
        end->is_missed = end->is_missed || is_missed(end, j, taken[j]);
    }
    return true;
}

void open_end_review(open_end *end, double t, double k) {
    const bg_problem *problem = end->m->problem;
    report *out = &end->m->run->result->report;
    bool is_short = end->entering > end->count && !end->spec->is_transmissive,
         is_over = end->is_missed && problem->ends[end->side].is_given;
    end->short_time += is_short ? k : 0;
    end->missed_time += is_over ? k : 0;
    if (is_short && end->short_time > LASTING_SHARE * problem->duration)
        report_warn(out, WARN_ILL_POSED,
                    "by t = %.4g the %s end has %zu of the %zu conditions that it needs, one for "
                    "each wave that enters there, so the answer depends on the scheme; add values",
                    t, side_name(end->side), end->count, end->entering);
    if (is_over && end->missed_time > LASTING_SHARE * problem->duration)
        report_warn(out, WARN_BOUNDARY_NOT_MET,
                    "by t = %.4g the %s end has more conditions than waves enter there, %zu for "
                    "%zu, so they were taken as the state outside and do not all hold at the end; "
                    "give fewer unless that is meant",
                    t, side_name(end->side), end->count, end->entering);
}
