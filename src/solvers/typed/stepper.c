#include "solvers/typed/stepper.h"

#include "base/numeric.h"
#include "expr/scales.h"
#include "expr/transform.h"
#include "solvers/typed/band.h"

#include <float.h>
#include <stdlib.h>
#include <string.h>

enum { MOST_ITERATIONS = 60, MOST_HALVINGS = 30 };
/* From this many unknowns on, a step is long enough to poll for cancellation inside it. */
enum { LARGE_GRID = 20000 };

/* A value of u in the formula. Over the unknowns, it is levels[level] + offset. */
typedef struct used_value {
    int variable, level;
    ptrdiff_t offset;
} used_value;

struct stepper {
    march *m;
    int shift;
    ghosts ends;
    expr_program *formula; /* the new value if it is explicit, and otherwise the residual */
    double t, k;
    const double *inputs[FORMULA_VARIABLES];
    used_value used[SLOTS];
    size_t used_count;

    /* For Newton's method. The arrays are over the unknowns. */
    expr_program *jacobian;
    double *slopes[WIDTH]; /* of the residual in each new value; NULL for those it lacks */
    band *matrix;
    double *residual, *update, *before;
};

/* How far the slots from `first` on reach to each side of the node that they determine. */
static void measure_reach(const difference_scheme *s, int first, int shift, int reach[2]) {
    reach[BG_LEFT] = reach[BG_RIGHT] = 0;
    for (int slot = first; slot < SLOTS; slot++) {
        int offset = slot_node(slot) - shift, *side = &reach[offset > 0];
        if (s->uses[slot] && abs(offset) > *side)
            *side = abs(offset);
    }
}

static void prepare_newton(stepper *s, difference_scheme *scheme, expr residual,
                           expr_layout layout) {
    march *m = s->m;
    expr slopes[WIDTH];
    for (int i = 0; i < WIDTH; i++) {
        slopes[i] = expr_derivative(&scheme->graph, residual, slot_variable(FIRST_NEW_SLOT + i));
        s->slopes[i] = scheme->uses[FIRST_NEW_SLOT + i] ? arena_doubles(m->memory, m->count) : NULL;
    }
    s->jacobian = expr_compile(&scheme->graph, slopes, WIDTH, layout, m->memory);
    int reach[2];
    measure_reach(scheme, FIRST_NEW_SLOT, s->shift, reach);
    bool is_periodic = problem_is_periodic(m->problem);
    size_t width = (size_t)(reach[0] > reach[1] ? reach[0] : reach[1]);
    for (int side = 0; side < 2 && !is_periodic; side++)
        if (s->ends.depth[side] > 0 && s->ends.rules[side].nodes - 1 > width)
            width = s->ends.rules[side].nodes - 1;
    s->matrix = band_new(m->count, width, is_periodic, m->memory);
    s->residual = arena_doubles(m->memory, m->count);
    s->update = arena_doubles(m->memory, m->count);
    s->before = arena_doubles(m->memory, m->count);
}

/* The new value is a quotient, whose two sides are simplified apart. Both usually have the factor
 * 1/dt, and dividing one by the other cancels its rounding error, which would otherwise build up
 * from step to step. */
static expr explicit_update(difference_scheme *scheme, expr residual) {
    expr_graph *g = &scheme->graph;
    expr update = difference_scheme_update(scheme, residual);
    expr_node top = g->nodes[update];
    unsigned values = ~(unsigned)(USES_X | USES_T | USES_K);
    if (top.op != OP_DIV)
        return expr_gather_scales(g, update, USES_K, values);
    expr numerator = expr_gather_scales(g, top.operands[0], USES_K, values);
    return expr_div(g, numerator, expr_gather_scales(g, top.operands[1], USES_K, values));
}

stepper *stepper_new(march *m, difference_scheme *scheme, int shift, int order, bool is_diffusive) {
    const bg_problem *problem = m->problem;
    stepper *s = arena_alloc(m->memory, 1, sizeof *s);
    double *x = arena_doubles(m->memory, m->count);
    if (!s || !x)
        return NULL;
    s->m = m;
    s->shift = shift;
    int reach[2];
    measure_reach(scheme, 0, shift, reach);
    ghosts_init(&s->ends, m, reach, order, is_diffusive);
    for (size_t i = 0; i < m->count; i++)
        x[i] = evenly(problem->domain[0], problem->domain[1], (double)(m->first + i) - shift,
                      (double)problem->intervals);
    s->inputs[VAR_X] = x;
    s->inputs[VAR_T] = &s->t;
    s->inputs[VAR_DT] = &s->k;
    for (int slot = 0; slot < SLOTS; slot++)
        if (scheme->uses[slot])
            s->used[s->used_count++] = (used_value){slot_variable(slot), slot_level(slot) + 1,
                                                    (ptrdiff_t)m->first + slot_node(slot) - shift};

    expr_graph *g = &scheme->graph;
    expr residual = expr_substitute(g, scheme->residual, VAR_DX, expr_constant(g, problem->h)),
         output = scheme->is_explicit ? explicit_update(scheme, residual) : residual;
    expr_layout layout = {problem->policy.set, USES_T | USES_K, VAR_X, x, m->count};
    s->formula = expr_compile(g, &output, 1, layout, m->memory);
    if (!scheme->is_explicit)
        prepare_newton(s, scheme, residual, layout);
    if (m->memory->failed)
        return NULL;
    m->cost = scheme->is_explicit ? 2 + (double)expr_program_length(s->formula) : INFINITY;
    return s;
}

ghosts *stepper_ghosts(stepper *s) {
    return &s->ends;
}

/* Computes the residual at the new level `u`, and returns its mean magnitude. That is NaN if it or
 * a boundary condition is undefined there. */
static double evaluate(stepper *s, double *u) {
    if (!ghosts_set(&s->ends, s->m, u, s->t + s->k))
        return NAN;
    expr_run(s->formula, s->inputs, s->m->count, &s->residual);
    double sum = 0;
    for (size_t i = 0; i < s->m->count; i++)
        sum += fabs(s->residual[i]);
    return sum / (double)s->m->count;
}

/* Adds a row's derivative in the value at a node, which may be a ghost or a given end. */
static void add_slope(stepper *s, size_t row, ptrdiff_t node, double slope) {
    const march *m = s->m;
    ptrdiff_t last = (ptrdiff_t)m->problem->intervals;
    if (problem_is_periodic(m->problem)) {
        band_add(s->matrix, row, (size_t)((node + 2 * last) % last), slope);
    } else if (node >= 0 && node <= last) {
        if ((size_t)node - m->first < m->count)
            band_add(s->matrix, row, (size_t)node - m->first, slope);
    } else {
        int side = node < 0 ? BG_LEFT : BG_RIGHT;
        size_t depth = (size_t)(node < 0 ? -node : node - last);
        for (size_t i = 0; i < s->ends.rules[side].nodes; i++)
            add_slope(s, row, node < 0 ? (ptrdiff_t)i : last - (ptrdiff_t)i,
                      slope * ghost_derivative(&s->ends, side, depth, i));
    }
}

/* Solves J update = residual. Returns the mean residual that rounding u alone would cause. */
static double find_update(stepper *s, const double *u) {
    const march *m = s->m;
    double noise = 0;
    expr_run(s->jacobian, s->inputs, m->count, s->slopes);
    band_clear(s->matrix);
    for (int i = 0; i < WIDTH; i++) {
        for (size_t row = 0; s->slopes[i] && row < m->count; row++) {
            ptrdiff_t node = (ptrdiff_t)(m->first + row) - s->shift + i - REACH;
            /* An infinite derivative, such as that of sqrt(u) at 0, would stall the iteration. */
            double slope = isfinite(s->slopes[i][row]) ? s->slopes[i][row] : i - REACH == s->shift;
            add_slope(s, row, node, slope);
            noise += fabs(slope * u[node]);
        }
    }
    memcpy(s->update, s->residual, m->count * sizeof *s->update);
    band_solve(s->matrix, s->update);
    return 8 * DBL_EPSILON * noise / (double)m->count;
}

/* Moves u against the update, halving the move until the residual falls or is only rounding.
 * Returns the share of the update that it took, or 0 with u as it was. */
static double search_line(stepper *s, double *u, double *norm, double noise) {
    const march *m = s->m;
    double *unknowns = u + m->first;
    memcpy(s->before, unknowns, m->count * sizeof *u);
    for (int halving = 0; halving < MOST_HALVINGS; halving++) {
        double share = ldexp(1, -halving);
        for (size_t i = 0; i < m->count; i++)
            unknowns[i] = s->before[i] - share * s->update[i];
        double trial = evaluate(s, u);
        if (trial < *norm || trial <= noise) {
            *norm = trial;
            return share;
        }
    }
    memcpy(unknowns, s->before, m->count * sizeof *u);
    return 0;
}

/* This stops once the error that is left, judged by the rate of convergence, is below the rounding
 * of the largest |u|, or once rounding keeps it from converging further. */
static bool solve_by_newton(stepper *s, double *u, double *iterations) {
    march *m = s->m;
    double norm = evaluate(s, u), previous = NAN;
    for (int i = 0; i < MOST_ITERATIONS && norm > 0 && isfinite(norm); i++) {
        ++*iterations;
        if (m->count >= LARGE_GRID && !run_continues(m->run, m->done, s->t))
            return false;
        double noise = find_update(s, u), change = max_abs(s->update, m->count),
               share = search_line(s, u, &norm, noise),
               rounding = DBL_EPSILON * max_abs(u, m->problem->intervals + 1),
               ratio = change / previous;
        if (share == 0)
            return change <= 1e6 * rounding;
        if (share == 1 && (change <= 4 * rounding || (ratio < 0.5 ? ratio * change <= rounding
                                                                  : ratio >= 0.5 && norm <= noise)))
            norm = 0;
        previous = share == 1 ? change : NAN;
    }
    return norm == 0;
}

bool stepper_step(stepper *s, double *const levels[LEVELS], double t, double k,
                  double *iterations) {
    const march *m = s->m;
    s->t = t;
    s->k = k;
    for (const used_value *v = s->used; v < s->used + s->used_count; v++)
        s->inputs[v->variable] = levels[v->level] + v->offset;
    double *unknowns = levels[2] + m->first;
    if (!s->jacobian) {
        expr_run(s->formula, s->inputs, m->count, &unknowns);
        return true;
    }
    memcpy(unknowns, levels[1] + m->first, m->count * sizeof *unknowns);
    return solve_by_newton(s, levels[2], iterations);
}
