#include "solvers/typed/ghosts.h"

#include "solvers/grid/ends.h"

#include <math.h>

/* A polynomial of degree d is out by dx^(d + 1) at the ghosts. That is the error that it then makes
 * in the solution, except at a condition on the slope, where it makes dx^d. Under advection, a
 * higher degree than the order needs is less stable: it halves the step of the Beam–Warming scheme.
 * Under diffusion it is stable, and beside a given value two more make the ghosts' error
 * negligible. */
static int degree_for(end_kind kind, int order, bool is_diffusive) {
    int degree = (order < 2 ? 2 : order) + (kind == END_SLOPE                     ? 0
                                            : kind != END_OUTFLOW && is_diffusive ? 1
                                                                                  : -1);
    return degree < HIGHEST_GHOST_DEGREE ? degree : HIGHEST_GHOST_DEGREE;
}

/* The product of (x - m)/(i - m) over the nodes m from `first` to count - 1, other than i. */
static double lagrange(size_t first, size_t count, size_t i, double x) {
    double above = 1, below = 1;
    for (size_t m = first; m < count; m++) {
        above *= m == i ? 1 : x - (double)m;
        below *= m == i ? 1 : (double)i - (double)m;
    }
    return above / below;
}

/* The slope at 0 of the polynomial that is 1 at node i and 0 at the others. */
static double lagrange_slope(size_t count, size_t i) {
    double sum = 0;
    for (size_t m = 1; m < count; m++)
        sum -= 1 / (double)m;
    return i == 0 ? sum : lagrange(1, count, i, 0) / (double)i;
}

/* Adds `share` of the polynomial through `nodes` nodes, and the slope if the end has one, to the
 * rule for ghost g + 1. Returns what that polynomial makes of a sawtooth, u = (-1)^i with no slope.
 */
static double add_polynomial(ghost_rule *rule, int g, size_t nodes, bool has_slope, double share) {
    /* This polynomial is 0 at every node, and has the slope 1 at the end. */
    double x = -1 - g, tilt = has_slope ? x * lagrange(0, nodes, 0, x) : 0, sawtooth = 0;
    for (size_t i = 0; i < nodes; i++) {
        double weight = lagrange(0, nodes, i, x) - tilt * lagrange_slope(nodes, i);
        rule->of_node[g][i] += share * weight;
        sawtooth += i % 2 ? -weight : weight;
    }
    rule->of_slope[g] += share * tilt;
    return sawtooth;
}

/* Beyond a condition on the slope, a polynomial of high degree exaggerates the shortest wave, and
 * so shortens the stable step. Mixing in that of the next degree makes it mirror that wave exactly.
 */
static void make_rule(ghost_rule *rule, int depth, size_t nodes, size_t most_nodes,
                      bool has_slope) {
    rule->nodes = nodes < most_nodes ? nodes : most_nodes;
    bool mixes = has_slope && nodes < most_nodes && (nodes > 2 || depth > 1);
    for (int g = 0; g < depth; g++) {
        double own = add_polynomial(rule, g, rule->nodes, has_slope, 0),
               share = mixes ? ((g % 2 ? 1 : -1) - own) /
                                   (add_polynomial(rule, g, nodes + 1, true, 0) - own)
                             : 0;
        add_polynomial(rule, g, rule->nodes, has_slope, 1 - share);
        if (mixes)
            add_polynomial(rule, g, nodes + 1, true, share);
    }
    rule->nodes += mixes;
}

void ghosts_init(ghosts *out, const march *m, const int reach[2], int order, bool is_diffusive) {
    const bg_problem *problem = m->problem;
    *out = (ghosts){0};
    for (int side = 0; side < 2; side++) {
        end_kind kind = problem->ends[side].kind;
        out->depth[side] = reach[side] - end_is_given(problem, side);
        make_rule(&out->rules[side], out->depth[side],
                  (size_t)degree_for(kind, order, is_diffusive) + (kind != END_SLOPE),
                  problem->intervals + 1, kind == END_SLOPE);
        for (int g = 0; g < out->depth[side]; g++)
            out->rules[side].of_slope[g] *= side == BG_LEFT ? problem->h : -problem->h;
    }
}

static void wrap(const ghosts *g, double *u, ptrdiff_t period) {
    for (ptrdiff_t j = 0; j <= g->depth[BG_RIGHT]; j++)
        u[period + j] = u[j];
    for (ptrdiff_t j = 1; j <= g->depth[BG_LEFT]; j++)
        u[-j] = u[period - j];
}

bool ghosts_set(ghosts *g, const march *m, double *u, double t) {
    const bg_problem *problem = m->problem;
    if (problem_is_periodic(problem)) {
        wrap(g, u, (ptrdiff_t)problem->intervals);
        return true;
    }
    for (int side = 0; side < 2; side++) {
        ghost_rule *rule = &g->rules[side];
        double *end = side == BG_LEFT ? u : u + problem->intervals;
        ptrdiff_t in = side == BG_LEFT ? 1 : -1;
        condition_state state = {.u = *end};
        if (g->depth[side] > 0 && problem->ends[side].kind == END_SLOPE) {
            state.u_x = (double)in * (end[in] - *end) / problem->h;
            /* If the state has blown up, that is the real failure, and the time loop reports it. */
            if (!condition_meet(m->conditions[side], t, &state, 0, 1) &&
                fabs(*end) + fabs(end[in]) < 1e100)
                return false;
            rule->slope_per_value = state.g_u == 0 ? 0 : -state.g_u / state.g_ux;
        }
        for (int ghost = 0; ghost < g->depth[side]; ghost++) {
            /* In differences from the end, so that a flat state stays exactly flat. */
            double rise = rule->of_slope[ghost] * state.u_x;
            for (size_t i = 1; i < rule->nodes; i++)
                rise += rule->of_node[ghost][i] * (end[in * (ptrdiff_t)i] - *end);
            end[-in * (ghost + 1)] = *end + rise;
        }
    }
    return true;
}

double ghost_derivative(const ghosts *g, int side, size_t depth, size_t i) {
    const ghost_rule *rule = &g->rules[side];
    return rule->of_node[depth - 1][i] +
           (i ? 0 : rule->of_slope[depth - 1] * rule->slope_per_value);
}
