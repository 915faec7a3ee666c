#include "solvers/grid/explicit.h"

#include "expr/transform.h"
#include "solvers/grid/ends.h"

expr differenced(march *m, expr e, advection_form form) {
    expr_graph *g = &m->graph;
    const binding names[] = {
        {"m", expr_variable(g, VAR_M)},
        {"u", expr_variable(g, VAR_U)},
        {"p", expr_variable(g, VAR_P)},
        {"h", expr_constant(g, m->problem->h)},
        {NULL, 0},
    };
    expr from[] = {expr_variable(g, VAR_UX), expr_variable(g, VAR_UXX)};
    /* Subtracting nearly equal neighbours is exact, so these forms add almost no rounding error. */
    expr to[] = {
        formula(g, form == ADVECTION_FORWARD ? "(p - u)*(1/h)" : "(p - m)*(0.5/h)", names),
        formula(g, "((p - u) - (u - m))*(1/h^2)", names),
    };
    return expr_gather_factors(g, expr_replace(g, e, from, to, COUNT_OF(from)));
}

static bool step(march *m, double *old, double *next, double t, double k) {
    if (!ends_set_ghosts(m, old, t, NULL))
        return ends_fail(m, t);
    const double *inputs[VAR_KINDS] = {[VAR_T] = &t, [VAR_K] = &k};
    march_inputs(m, old, inputs);
    expr_run(m->state, inputs, m->count, (double *[]){next + m->first});
    return true;
}

bool explicit_start(march *m, expr update) {
    m->state = march_compile(m, &update, 1);
    m->step = step;
    m->cost = m->state ? 2 + (double)expr_program_length(m->state) : 1;
    return m->state != NULL;
}
