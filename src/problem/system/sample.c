#include "problem/system/sample.h"

#include "base/numeric.h"
#include "expr/transform.h"

typedef struct sample_point {
    const bg_problem *problem;
    double x;
    sample_state state;
} sample_point;

static double generic_value(int variable) {
    return 0.3 + 0.6 * scattered((size_t)variable, 0);
}

static expr sample_variable(expr_graph *g, expr e, const expr operands[3], void *context) {
    const sample_point *at = context;
    const pde_system *system = at->problem->system;
    if (g->nodes[e].op != OP_VARIABLE)
        return expr_rebuild(g, e, operands);
    int variable = expr_variable_number(&g->nodes[e]);
    if (variable <= VAR_T)
        return expr_constant(g, variable == VAR_X ? at->x
                                : at->state == STATE_GENERIC
                                    ? generic_value(variable) * at->problem->duration
                                    : 0);
    derivative d;
    const component *of =
        derivative_in(variable, &d) ? system_component(system, component_index(system, d)) : NULL;
    if (!of || !of->is_given || d.in_time > 0 || at->state == STATE_GENERIC)
        return at->state == STATE_DATA ? EXPR_NAN : expr_constant(g, generic_value(variable));
    expr value = of->start;
    for (int order = 0; order < d.in_space; order++)
        value = expr_derivative(g, value, VAR_X);
    return expr_walk(g, value, sample_variable, context);
}

double system_sample(const bg_problem *problem, expr_graph *g, expr e, double x,
                     sample_state state) {
    if (!expr_is_constant(g, e))
        e = expr_walk(g, e, sample_variable, &(sample_point){problem, x, state});
    return expr_constant_value(g, e);
}

double *system_sample_coefficients(const bg_problem *problem, double x, sample_state state,
                                   arena *memory) {
    const coefficient_list *list = &problem->system->coefficients;
    double *values = arena_doubles(memory, list->count);
    expr_graph g;
    if (!values || !expr_graph_copy(&g, &problem->graph)) {
        memory->failed = true;
        return NULL;
    }
    for (size_t k = 0; k < list->count; k++)
        values[k] = system_sample(problem, &g, list->values[k], x, state);
    memory->failed = memory->failed || g.out_of_memory;
    expr_graph_free(&g);
    return memory->failed ? NULL : values;
}

typedef struct solution_substitution {
    const bg_problem *problem;
    formula_set solution;
    integral_maker *integrate;
    void *context;
} solution_substitution;

static expr substitute_all(expr_graph *g, expr e, solution_substitution *with);

static expr substitute_functional(expr_graph *g, expr e, const expr operands[3], void *context) {
    solution_substitution *with = context;
    if (g->nodes[e].op != OP_VARIABLE || !expr_uses(g, e, USES_FUNCTIONAL))
        return expr_rebuild(g, e, operands);
    functional f = with->problem->functionals[expr_variable_number(&g->nodes[e]) / EXPR_KINDS];
    expr integrand = substitute_all(g, f.integrand, with);
    return f.is_integral ? with->integrate(with->context, integrand)
                         : expr_substitute(g, integrand, VAR_X, substitute_all(g, f.place, with));
}

static expr substitute_all(expr_graph *g, expr e, solution_substitution *with) {
    return expr_walk(g, on_formulas(g, expr_expand(g, e), with->solution), substitute_functional,
                     with);
}

expr system_on_solution(const bg_problem *problem, expr_graph *g, expr e, formula_set solution,
                        integral_maker *integrate, void *context) {
    return substitute_all(g, e, &(solution_substitution){problem, solution, integrate, context});
}
