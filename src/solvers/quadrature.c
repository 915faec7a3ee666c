/* Each piece of the solution is divided at the cuts, and then wherever an indicator changes sign.
 * The panels that result are halved until a Lobatto rule resolves the integrand on each. */
#include "solvers/quadrature.h"

#include "base/numeric.h"
#include "expr/transform.h"

#include <float.h>

/* Bounds the work on one piece. What is left unresolved then goes into the error estimate. */
enum { MOST_PANELS = 4000 };

/* A panel's error must be below this share of the solution's accuracy, times the integral of
 * |value|. Less costs panels at singular points; more adds to the error. */
static const double PANEL_SHARE = 0.01;

static int32_t collect_gap(expr_graph *g, expr e, const int32_t operands[3], void *context) {
    (void)operands;
    expr *gaps = context, gap = expr_op_is_table(g->nodes[e].op) ? EXPR_ZERO : expr_gap_of(g, e);
    size_t i = 0;
    while (i < MOST_INDICATORS / 2 && gaps[i] != EXPR_ZERO && gaps[i] != gap)
        i++;
    if (i < MOST_INDICATORS / 2 && expr_uses(g, gap, USES_SPACE) &&
        g->nodes[gap].variables != USES_X)
        gaps[i] = gap;
    return 0;
}

void integrand_find_switches(integrand *f, expr_graph *g, expr e, expr_layout layout,
                             arena *memory) {
    expr gaps[MOST_INDICATORS / 2] = {EXPR_ZERO};
    expr_walk(g, e, collect_gap, gaps);
    /* Between its extremes, a gap changes sign at most once. */
    for (size_t i = 0; i < COUNT_OF(gaps) && gaps[i] != EXPR_ZERO; i++) {
        const expr indicators[] = {d_dx(g, gaps[i]), gaps[i]};
        for (size_t k = 0; k < COUNT_OF(indicators); k++)
            if (!expr_uses(g, indicators[k], USES_HIGHER) &&
                expr_uses(g, indicators[k], USES_SPACE))
                f->indicators[f->indicator_count++] =
                    expr_compile(g, (expr[]){indicators[k], EXPR_ZERO}, 2, layout, memory);
    }
}

typedef struct summation {
    const pointwise *on;
    const integrand *f;
    const basis *rule;
    size_t piece, panels;
    double allowed; /* in one panel */
    double value, magnitude, terms, unresolved;
} summation;

static void place_nodes(const basis *rule, double left, double right, double x[MOST_NODES]) {
    for (size_t i = 0; i < rule->n; i++)
        x[i] = i + 1 == rule->n ? right : left + (right - left) / 2 * (1 + rule->nodes[i]);
}

static void add_panel(summation *sum, double left, double right) {
    const basis *rule = sum->rule;
    double x[MOST_NODES], values[MOST_NODES], terms[MOST_NODES], half = (right - left) / 2;
    place_nodes(rule, left, right, x);
    pointwise_run(sum->on, sum->f->value, (location){sum->piece, left + half}, x, rule->n, values,
                  terms);
    /* An integrand may be infinite on the end of a panel, and still have an integral. */
    for (size_t i = 0; i < rule->n; i += rule->n - 1)
        values[i] = isnan(values[i]) ? 0 : values[i];
    double error = half * basis_tail(rule, values), middle = left + half;
    if (error > sum->allowed && ++sum->panels < MOST_PANELS &&
        half > larger(1024 * DBL_EPSILON * fabs(middle), 1e-20 * sum->on->cuts.margin)) {
        add_panel(sum, left, middle);
        add_panel(sum, middle, right);
        return;
    }
    sum->unresolved += error > sum->allowed ? error : 0;
    for (size_t i = 0; i < rule->n; i++) {
        sum->value += half * rule->weights[i] * values[i];
        sum->magnitude += half * rule->weights[i] * fabs(values[i]);
        sum->terms += half * rule->weights[i] * terms[i];
    }
}

/* Divides [left, right] where indicator `k` changes sign, and each part by the later ones. */
static void add_between_switches(summation *sum, size_t k, double left, double right) {
    if (k == sum->f->indicator_count || isinf(sum->allowed)) {
        add_panel(sum, left, right);
        return;
    }
    expr_program *indicator = sum->f->indicators[k];
    double x[MOST_NODES] = {0}, signs[MOST_NODES];
    place_nodes(sum->rule, left, right, x);
    location where = {sum->piece, (left + right) / 2};
    pointwise_run(sum->on, indicator, where, x, sum->rule->n, signs, NULL);
    for (size_t i = 0; i + 1 < sum->rule->n; i++) {
        if (!(signs[i] * signs[i + 1] < 0) || ++sum->panels >= MOST_PANELS)
            continue;
        double before = x[i], after = x[i + 1];
        while (after - before > sum->on->cuts.margin) {
            double middle = before + (after - before) / 2, sign;
            pointwise_run(sum->on, indicator, where, &middle, 1, &sign, NULL);
            *((sign < 0) == (signs[i] < 0) ? &before : &after) = middle;
        }
        add_between_switches(sum, k + 1, left, before);
        left = after;
    }
    add_between_switches(sum, k + 1, left, right);
}

static void add_pieces(summation *sum) {
    const piecewise_solution *solution = sum->on->solution;
    const cut_list *cuts = &sum->on->cuts;
    for (sum->piece = 0; sum->piece < solution->pieces; sum->piece++) {
        double left = solution->edges[sum->piece], right = solution->edges[sum->piece + 1];
        for (size_t i = cut_from(cuts, left); left < right; i++) {
            double end =
                i < cuts->count && cuts->at[i] < right - cuts->margin ? cuts->at[i] : right;
            if (end <= left + cuts->margin && end < right)
                continue;
            sum->panels = 0;
            add_between_switches(sum, 0, left, end);
            left = end;
        }
    }
}

static integral trapezoid_rule(const pointwise *on, const integrand *f) {
    const piecewise_solution *grid = on->solution;
    double h = (grid->edges[1] - grid->edges[0]) / (double)(grid->node_count - 1),
           values[MOST_NODES];
    integral sum = {0};
    for (size_t start = 0; start < grid->node_count; start += MOST_NODES) {
        size_t count =
            grid->node_count - start < MOST_NODES ? grid->node_count - start : MOST_NODES;
        pointwise_run(on, f->value, (location){0}, grid->nodes + start, count, values, NULL);
        double part = 0;
        for (size_t i = 0; i < count; i++)
            part += start + i == 0 || start + i + 1 == grid->node_count ? values[i] / 2 : values[i];
        sum.value += h * part;
    }
    return sum;
}

integral integrate_over_domain(const pointwise *on, const integrand *f, const basis *rule) {
    if (on->solution->nodes)
        return trapezoid_rule(on, f);
    /* A first pass, which divides no panel, finds the scale of the integral. */
    summation rough = {on, f, rule, .allowed = INFINITY};
    add_pieces(&rough);
    summation sum = {on, f, rule,
                     .allowed = PANEL_SHARE * on->solution->accuracy * rough.magnitude +
                                4 * DBL_EPSILON * (rough.magnitude + rough.terms)};
    add_pieces(&sum);
    return (integral){sum.value, sum.terms + sum.magnitude,
                      sum.unresolved > 0 ? sum.unresolved / sum.magnitude : 0};
}
