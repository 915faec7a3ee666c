#include "solvers/adaptive/verification/verify.h"

#include "base/numeric.h"
#include "expr/continuity.h"
#include "expr/transform.h"
#include "problem/condition.h"
#include "problem/flux.h"

#include <stdarg.h>
#include <stdio.h>

/* A balance or a condition fails if its residual exceeds this share of its terms. Slopes and
 * rates are known far less well than u, so a smaller share would raise false alarms. */
static const double GROSS = 0.1;
/* The data's extremes are known only at nodes, so their range is widened by this share. Less
 * would raise false alarms; more would miss violations. */
static const double RANGE_MARGIN = 0.1;
/* If the factor before d_dx varies with x down to this share of its greatest, flux can be
 * absorbed there, and the balance is not checked. Raising it skips the check more often. */
static const double ABSORBING = 1e-6;

typedef struct verifier {
    const bg_problem *problem;
    const trajectory *path;
    expr_graph graph;
    arena memory;
    double least_u, greatest_u, allowed;
    violation worst;
} verifier;

PRINTF_LIKE(3) static void note(verifier *v, double error, const char *format, ...) {
    if (!(error > v->allowed && error > v->worst.error))
        return;
    v->worst.error = error;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(v->worst.message, sizeof v->worst.message, format, arguments);
    va_end(arguments);
}

/* The graph is copied when first needed, since most checks of most problems need none. */
static expr_graph *graph_of(verifier *v) {
    if (!v->graph.nodes && !expr_graph_copy(&v->graph, &v->problem->graph))
        v->memory.failed = true;
    return v->memory.failed ? NULL : &v->graph;
}

static expr_program *compile(verifier *v, const expr *outputs, size_t count) {
    expr_layout layout = {.set = v->problem->policy.set, .uniform = USES_T};
    return expr_compile(&v->graph, outputs, count, layout, &v->memory);
}

/* Evaluates the solution in an element, clamped to the admissible range. */
static point_values evaluate_in_range(const verifier *v, const snapshot *frame, size_t element,
                                      const double *positions, size_t count) {
    point_values found;
    trajectory_evaluate(v->path, frame, 0, element, positions, count, &found);
    trajectory_clamp(v->path, found.u, count);
    return found;
}

/* Whether an equation's own terms, or those of an end, can take u past `bound` on one side. */
static bool may_pass(verifier *v, double bound, double outward) {
    const bg_problem *problem = v->problem;
    expr_graph *g = graph_of(v);
    if (!g || expr_differentiates_jump(g, problem->written_rate, USES_SPACE))
        return true;
    expr level = expr_constant(g, bound),
         rate = expr_substitute(g, where_flat(g, problem->rate), VAR_U, level);
    bool held = outward * expr_constant_value(g, rate) <= 0;
    for (int side = 0; side < 2; side++) {
        const end_condition *end = &problem->ends[side];
        if (end->kind != END_SLOPE && end->kind != END_ROOT)
            continue;
        expr slope =
            expr_div(g, expr_neg(g, end->condition), expr_derivative(g, end->condition, VAR_UX));
        slope = expr_substitute(g, where_flat(g, slope), VAR_U, level);
        held = held && end->kind == END_SLOPE &&
               outward * (side == BG_LEFT ? -1 : 1) * expr_constant_value(g, slope) <= 0;
    }
    return !held;
}

/* By the comparison principle, u stays on its side of any constant that the data do not pass and
 * that nothing pushes outwards. It also stays on its side of a pole. */
static void check_range(verifier *v) {
    const trajectory *path = v->path;
    const double given[2] = {unknown_to_u(&path->map, path->least_given),
                             unknown_to_u(&path->map, path->greatest_given)},
                 reached[2] = {v->least_u, v->greatest_u};
    bool open = v->problem->ends[BG_LEFT].kind == END_OUTFLOW ||
                v->problem->ends[BG_RIGHT].kind == END_OUTFLOW;
    for (int side = LOWER; side <= UPPER; side++) {
        double outward = -inward_of(side),
               singular = unknown_to_u(&path->map, path->range.ends[side].singular);
        note(v, outward * (reached[side] - singular),
             "u reaches %.6g, beyond %.6g, where the equation has a pole or loses its meaning",
             reached[side], singular);
        const double bounds[] = {
            given[side] + outward * RANGE_MARGIN * (given[UPPER] - given[LOWER]), 0};
        for (size_t i = 0; i < COUNT_OF(bounds) && !open; i++) {
            double excess = outward * (reached[side] - bounds[i]);
            if (excess > v->allowed && outward * (given[side] - bounds[i]) <= 0 &&
                !may_pass(v, bounds[i], outward))
                note(v, excess,
                     "u reaches %.6g, though nothing in the problem can take it past %.6g",
                     reached[side], bounds[i]);
        }
    }
}

/* A condition on the slope must hold at the last frame. Those on u are imposed outright. */
static void check_condition(verifier *v, int side) {
    const bg_problem *problem = v->problem;
    const snapshot *frame = &v->path->frames[v->path->count - 1];
    const end_condition *end = &problem->ends[side];
    if (end->kind != END_SLOPE || v->path->unmet[side] > 0 || !graph_of(v) ||
        expr_smoothness_in(&v->graph, end->condition, USES_T) == EXPR_JUMPS)
        return;
    condition *c = condition_new(&v->graph, end->condition, &v->memory);
    if (!c)
        return;
    size_t element = side == BG_LEFT ? 0 : frame->elements - 1;
    point_values at = evaluate_in_range(v, frame, element, (double[]){side == BG_LEFT ? -1 : 1}, 1);
    double t = problem->times.values[v->path->count - 1],
           width = frame->edges[element + 1] - frame->edges[element];
    condition_state state = condition_at(c, t, at.u[0], at.u_x[0]);
    if (fabs(state.g) > GROSS * (fabs(state.g_u * at.u[0]) + fabs(state.g_ux * at.u_x[0])) &&
        state.g_ux != 0)
        note(v, fabs(state.g) / (fabs(state.g_u) + fabs(state.g_ux) / width),
             "at t = %.6g the solution misses the %s boundary condition", t, side_name(side));
}

enum { FACTOR, FLUX, REST, CONDUCTIVITY, FACTOR_AT_FIXED_U, BALANCE_PARTS };

typedef struct balance {
    /* The residual, and the sum of the magnitudes of its terms. */
    double left_over, terms;
    double conductance; /* about the flux that a unit of u would drive across the domain */
    double least_capacity;
    double least_factor, greatest_factor; /* at a fixed u */
} balance;

/* Quadrature points are drawn in from the edges by the share INSET; more would bias the
 * integral. GENERIC_SHARE picks a u in its range that is unlikely to be special. */
static const double INSET = 1e-3, GENERIC_SHARE = 0.618;

/* With the weight w = s (1 - s), for s from 0 to 1 across the domain, the equation
 * u_t = factor d_dx(flux) + rest gives  integral of w (u_t - rest)/factor + w_x flux = 0. */
static void add_to_balance(const verifier *v, expr_program *parts, size_t index, size_t element,
                           const basis *rule, balance *sum) {
    const snapshot *frame = &v->path->frames[index];
    double half = (frame->edges[element + 1] - frame->edges[element]) / 2,
           length = problem_length(v->problem), positions[MOST_NODES], x[MOST_NODES],
           values[BALANCE_PARTS][MOST_NODES];
    for (size_t i = 0; i < rule->n; i++) {
        positions[i] = (1 - INSET) * rule->nodes[i]; /* to be on the correct side of a jump */
        x[i] = frame->edges[element] + half * (1 + positions[i]);
    }
    point_values at = evaluate_in_range(v, frame, element, positions, rule->n);
    const double *inputs[VAR_KINDS] = {
        [VAR_X] = x, [VAR_T] = &v->problem->times.values[index], [VAR_U] = at.u, [VAR_UX] = at.u_x};
    expr_run(parts, inputs, rule->n,
             (double *[]){values[0], values[1], values[2], values[3], values[4]});
    for (size_t i = 0; i < rule->n; i++) {
        double s = (x[i] - v->problem->domain[0]) / length, dx = half * rule->weights[i],
               capacity = 1 / values[FACTOR][i];
        const double terms[] = {s * (1 - s) * capacity * at.u_t[i],
                                -s * (1 - s) * capacity * values[REST][i],
                                (1 - 2 * s) / length * values[FLUX][i]};
        for (size_t k = 0; k < COUNT_OF(terms); k++) {
            sum->left_over += isfinite(terms[k]) ? dx * terms[k] : 0;
            sum->terms += isfinite(terms[k]) ? dx * fabs(terms[k]) : 0;
        }
        sum->conductance += isfinite(values[CONDUCTIVITY][i])
                                ? dx * fabs(values[CONDUCTIVITY][i]) / length / length
                                : 0;
        sum->least_capacity = fmin(sum->least_capacity, fabs(capacity));
        sum->least_factor = fmin(sum->least_factor, fabs(values[FACTOR_AT_FIXED_U][i]));
        sum->greatest_factor = fmax(sum->greatest_factor, fabs(values[FACTOR_AT_FIXED_U][i]));
    }
}

static expr_program *compile_balance(verifier *v) {
    expr_graph *g = graph_of(v);
    flux_form form;
    /* The balance is not checked if the rest has a term such as u_x^2 that belongs to an
     * expanded flux, since that may not be integrable. */
    if (!g || !flux_split(g, v->problem->written_rate, true, &form) ||
        expr_uses(g, form.rest, USES_UXX) || expr_uses(g, form.factor, USES_UX | USES_UXX) ||
        (expr_uses(g, form.factor, USES_U) &&
         expr_uses(g, expr_derivative(g, form.rest, VAR_UX), USES_UX)))
        return NULL;
    expr ordinary = expr_constant(g, evenly(v->least_u, v->greatest_u, GENERIC_SHARE, 1));
    const expr parts[BALANCE_PARTS] = {form.factor, form.flux, form.rest,
                                       expr_derivative(g, form.flux, VAR_UX),
                                       expr_substitute(g, form.factor, VAR_U, ordinary)};
    return compile(v, parts, BALANCE_PARTS);
}

/* Checks that storage, sources and fluxes balance, in each frame that has u_t. */
static void check_balance(verifier *v) {
    expr_program *parts = NULL;
    basis rule;
    for (size_t i = 0; i < v->path->count; i++) {
        const snapshot *frame = &v->path->frames[i];
        if (!frame->rates || v->path->has_standing_front)
            continue;
        if (!parts)
            basis_init_rule(&rule, MOST_NODES - 1);
        if (!parts && !(parts = compile_balance(v)))
            return;
        balance sum = {.least_capacity = INFINITY, .least_factor = INFINITY};
        for (size_t e = 0; e < frame->elements; e++)
            add_to_balance(v, parts, i, e, &rule, &sum);
        /* The change in u that would cancel the residual, by conduction or within the last step. */
        double error =
            fabs(sum.left_over) /
            (sum.conductance + sum.least_capacity * problem_length(v->problem) / frame->dt);
        if (fabs(sum.left_over) > GROSS * sum.terms &&
            sum.least_factor > ABSORBING * sum.greatest_factor)
            note(v,
                 error > v->allowed ? fabs(sum.left_over) / sum.terms * v->path->unknowns->size : 0,
                 "at t = %.6g the fluxes do not balance, by %.2g of their size",
                 v->problem->times.values[i], fabs(sum.left_over) / sum.terms);
    }
}

/* In a Hamilton-Jacobi equation, a kink can last only if waves run into it from both sides. */
static void check_kinks(verifier *v) {
    const snapshot *frame = &v->path->frames[v->path->count - 1];
    expr_graph *g = expr_uses(&v->problem->graph, v->problem->rate, USES_UX) ? graph_of(v) : NULL;
    if (!g || expr_degree(g, v->problem->rate, VAR_UX) == 1)
        return;
    expr rate = v->problem->rate, speed = expr_neg(g, expr_derivative(g, rate, VAR_UX)),
         own = expr_derivative(g, rate, VAR_UXX);
    if (expr_uses(g, own, USES_SOLUTION)) /* Then u_x^2 is part of a flux. */
        return;
    expr_program *program = compile(v, (expr[]){speed, own}, 2);
    double t = v->problem->times.values[v->path->count - 1];
    for (size_t e = 1; program && e < frame->elements; e++) {
        point_values left = evaluate_in_range(v, frame, e - 1, (double[]){1}, 1),
                     right = evaluate_in_range(v, frame, e, (double[]){-1}, 1);
        double x[2] = {frame->edges[e], frame->edges[e]}, u[2] = {left.u[0], right.u[0]},
               u_x[2] = {left.u_x[0], right.u_x[0]}, zeros[2] = {0, 0}, speeds[2], diffusion[2];
        const double *inputs[VAR_KINDS] = {
            [VAR_X] = x, [VAR_T] = &t, [VAR_U] = u, [VAR_UX] = u_x, [VAR_UXX] = zeros};
        expr_run(program, inputs, 2, (double *[]){speeds, diffusion});
        double kink = fabs(u_x[1] - u_x[0]), speed_jump = speeds[1] - speeds[0],
               width = smaller(frame->edges[e + 1] - x[0], x[0] - frame->edges[e - 1]);
        /* The fan that should have opened would have changed u by about `speed_jump` kink t/8. */
        if (kink > GROSS * (fabs(u_x[0]) + fabs(u_x[1])) && speed_jump * width > diffusion[0] &&
            speed_jump > GROSS * (fabs(speeds[0]) + fabs(speeds[1])) && kink * width > v->allowed)
            note(v, speed_jump * kink * t / 8,
                 "a kink at x = %.6g, t = %.6g should have opened into a fan", x[0], t);
    }
}

violation verify(const bg_problem *problem, const trajectory *path, double least_u,
                 double greatest_u, double allowed, arena *memory) {
    verifier v = {problem, path, .least_u = least_u, .greatest_u = greatest_u, .allowed = allowed};
    if (!trajectory_has_computed_frame(path))
        return v.worst;
    check_range(&v);
    check_condition(&v, BG_LEFT);
    check_condition(&v, BG_RIGHT);
    check_balance(&v);
    check_kinks(&v);
    memory->failed = memory->failed || v.memory.failed || v.graph.out_of_memory;
    arena_free(&v.memory);
    expr_graph_free(&v.graph);
    return v.worst;
}
