#include "problem/formula/difference_scheme.h"

#include "base/numeric.h"
#include "expr/bind.h"
#include "expr/schedule.h"
#include "expr/transform.h"

/* What a difference that is exactly 0 counts as when something is divided by it. The square of
 * such a quotient must not overflow. */
static const double NEARLY_ZERO = 1e-100;

/* `e` with every value of u the same. */
static expr on_flat_state(expr_graph *g, expr e) {
    expr from[SLOTS], to[SLOTS];
    for (int slot = 0; slot < SLOTS; slot++) {
        from[slot] = expr_variable(g, slot_variable(slot));
        to[slot] = expr_constant(g, 0.37);
    }
    return expr_replace(g, e, from, to, SLOTS);
}

static bool is_exponential_of_steps(const expr_graph *g, expr e) {
    return g->nodes[e].op == OP_EXP && !expr_uses(g, e, USES_VALUES);
}

/* e^z - 1 as tanh(z/2)(e^z + 1), which keeps its digits when z is small. */
static expr less_one(expr_graph *g, expr exponential) {
    expr half = expr_scale(g, 0.5, g->nodes[exponential].operands[0]);
    return expr_mul(g, expr_call(g, OP_TANH, half), expr_add(g, exponential, EXPR_ONE));
}

/* A difference such as x[j+1] - x[j] is a length, which freezing must not turn into 0. */
static expr as_multiple_of_step(expr_graph *g, expr difference) {
    static const int names[2][3] = {{VAR_X, VAR_DX_IN_X, VAR_DX}, {VAR_T, VAR_DT_IN_T, VAR_DT}};
    for (int i = 0; i < 2; i++) {
        if (g->nodes[difference].variables != (EXPR_BIT(names[i][0]) | USES_K) ||
            expr_derivative(g, difference, names[i][0]) != EXPR_ZERO)
            continue;
        expr steps = expr_derivative(g, difference, names[i][1]);
        if (expr_is_constant(g, steps))
            return expr_substitute(g, expr_substitute(g, difference, names[i][0], EXPR_ZERO),
                                   names[i][1], expr_variable(g, names[i][2]));
    }
    return difference;
}

/* Papers print formulas that are exact in real arithmetic but not fit to be evaluated as they
 * stand: denominator functions that cancel, and ratios of slopes that are 0/0 where u is flat. */
static expr safeguard_node(expr_graph *g, expr e, const expr operands[3], void *context) {
    (void)context;
    expr a = operands[0], b = operands[1];
    expr_op op = g->nodes[e].op;
    if (op == OP_SUB && b == EXPR_ONE && is_exponential_of_steps(g, a))
        return less_one(g, a);
    if (op == OP_SUB && a == EXPR_ONE && is_exponential_of_steps(g, b))
        return expr_neg(g, less_one(g, b));
    if (op == OP_SUB)
        return as_multiple_of_step(g, expr_sub(g, a, b));
    if (op == OP_DIV && expr_uses(g, b, USES_VALUES) && on_flat_state(g, b) == EXPR_ZERO)
        return expr_div(g, a,
                        expr_make(g, OP_IF, expr_binary(g, OP_EQ, b, EXPR_ZERO),
                                  expr_constant(g, NEARLY_ZERO), b));
    return expr_rebuild(g, e, operands);
}

/* Whether the derivative of the residual in u[n+1,j] is more than rounding, at any of a few
 * arbitrary points. */
static bool depends_on_new_value(const bg_problem *problem, expr_graph *g, expr residual) {
    enum { POINTS = 4, OTHERS = 6 };
    const int others[OTHERS] = {VAR_X, VAR_T, VAR_DX, VAR_DT, VAR_DX_IN_X, VAR_DT_IN_T};
    expr slope = expr_derivative(g, residual, slot_variable(NEW_SLOT)),
         rounding = expr_rounding_bound(g, slope), from[SLOTS + OTHERS], to[SLOTS + OTHERS];
    for (size_t point = 1; point <= POINTS; point++) {
        for (int i = 0; i < SLOTS + OTHERS; i++) {
            int variable = i < SLOTS ? slot_variable(i) : others[i - SLOTS];
            double share = scattered(point * (SLOTS + OTHERS) + (size_t)i, 0);
            from[i] = expr_variable(g, variable);
            to[i] = expr_constant(g, variable == VAR_X
                                         ? problem->domain[0] + share * problem_length(problem)
                                         : share);
        }
        double value = expr_constant_value(g, expr_replace(g, slope, from, to, SLOTS + OTHERS));
        if (!isfinite(value) ||
            !(fabs(value) <=
              expr_constant_value(g, expr_replace(g, rounding, from, to, SLOTS + OTHERS))))
            return true;
    }
    return false;
}

static bool is_explicit(expr_graph *g, expr residual) {
    for (int slot = FIRST_NEW_SLOT; slot < SLOTS; slot++)
        if (expr_degree(g, residual, slot_variable(slot)) != (slot == NEW_SLOT))
            return false;
    return true;
}

/* The column of the first name with the level n + 1, or else 1. */
static int column_of_new_value(const syntax *formula) {
    for (int i = 0; i < formula->count; i++)
        if (formula->nodes[i].index.level == 1)
            return formula->nodes[i].column;
    return 1;
}

bool difference_scheme_check(bg_problem *problem, const formula_syntax *source,
                             const parameter_binder *binder, scheme_cost *cost, bg_error *error) {
    expr_graph *g = &problem->graph;
    const char *unknown = problem->names.unknowns[0];
    expr residual;
    if (!formula_expand(problem, source, binder, g, &residual, error))
        return false;
    size_t size = expr_size(g, residual);
    if (size > MOST_FORMULA_SIZE)
        return REFUSE(error, "limit-exceeded", "/scheme/formula",
                      "column 1: with its definitions put in, the formula has %zu operations, over "
                      "the limit of %d; use fewer stages, or shorter definitions",
                      size, MOST_FORMULA_SIZE);
    /* The band of an implicit scheme takes up to 25 grids, and its slopes and Newton's method 10.
     */
    *cost = is_explicit(g, residual) ? (scheme_cost){(double)size / 2, 20}
                                     : (scheme_cost){100 + 5 * (double)size, 55};
    if (expr_mentions(g, residual, slot_variable(NEW_SLOT)) &&
        depends_on_new_value(problem, g, residual))
        return true;
    return REFUSE(error, "invalid-expression", "/scheme/formula",
                  "column %d: the formula does not determine the new value, since %s[n+1,j] is "
                  "missing from it or cancels; shift its indices so that it has %s[n+1,j]",
                  column_of_new_value(&source->formula), unknown, unknown);
}

static bool look_up_parameter(void *problem, const syntax_node *name, double *value,
                              bg_error *error) {
    (void)error;
    *value = problem_constant(problem, name->name);
    return true;
}

static bool read_bounds(difference_scheme *s, const scheme_formula *source) {
    for (int i = 0; i < 2 && source->bounds[i]; i++)
        if (!expr_parse_with_constants(source->bounds[i], run_policy_default().expression,
                                       look_up_parameter, (void *)s->problem, &s->bounds[i],
                                       &(bg_error){0}))
            return false;
    s->has_bounds = s->bounds[0] < s->bounds[1];
    return true;
}

static void classify(difference_scheme *s) {
    expr_graph *g = &s->graph;
    s->is_explicit = is_explicit(g, s->residual);
    for (int slot = 0; slot < SLOTS; slot++) {
        s->uses[slot] = expr_mentions(g, s->residual, slot_variable(slot));
        if (s->uses[slot] && slot < FIRST_OLD_SLOT)
            s->has_three_levels = true;
    }
}

bool difference_scheme_open(const bg_problem *problem, difference_scheme *out) {
    *out = (difference_scheme){.problem = problem};
    const scheme_formula *source = problem_formula(problem);
    expr_graph *g = &out->graph;
    formula_syntax trees;
    bg_error error;
    expr typed;
    /* The formula has been checked, so only memory can be lacking. */
    if (!expr_graph_copy(g, &problem->graph) ||
        !formula_parse(problem, source, &out->memory, &trees, &error) ||
        !formula_expand(problem, &trees, NULL, g, &typed, &error) || !read_bounds(out, source)) {
        out->memory.failed = true;
        return false;
    }
    expr guarded = expr_walk(g, typed, safeguard_node, NULL),
         offsets[] = {expr_variable(g, VAR_DX_IN_X), expr_variable(g, VAR_DT_IN_T)},
         steps[] = {expr_variable(g, VAR_DX), expr_variable(g, VAR_DT)};
    out->residual = expr_replace(g, guarded, offsets, steps, 2);
    out->frozen = expr_replace(g, guarded, offsets, (expr[]){EXPR_ZERO, EXPR_ZERO}, 2);
    classify(out);
    return !g->out_of_memory && !g->too_large;
}

bool difference_scheme_close(difference_scheme *s) {
    bool whole = !s->memory.failed && !s->graph.out_of_memory && !s->graph.too_large;
    arena_free(&s->memory);
    expr_graph_free(&s->graph);
    return whole;
}

expr difference_scheme_update(difference_scheme *s, expr residual) {
    expr_graph *g = &s->graph;
    int unknown = slot_variable(NEW_SLOT);
    return expr_div(g, expr_neg(g, expr_substitute(g, residual, unknown, EXPR_ZERO)),
                    expr_derivative(g, residual, unknown));
}
