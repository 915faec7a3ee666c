#include "solvers/adaptive/equation/regularise_system.h"

#include "base/numeric.h"
#include "problem/system/sample.h"

/* With these for rates, a total derivative is how much an expression changes with the rounding of
 * the fields. */
static expr rounding_of(expr_graph *g, int variable, void *context) {
    (void)context;
    return variable % EXPR_KINDS == VAR_U ? expr_variable(g, variable - VAR_U + VAR_ROUNDING)
                                          : EXPR_ZERO;
}

expr regularise_root(expr_graph *g, expr e, const expr operands[3], void *context) {
    bool in_derivative = *(const bool *)context;
    if (!expr_is_root_of_unknown(g, e))
        return expr_rebuild(g, e, operands);
    expr power = g->nodes[e].op == OP_SQRT ? expr_constant(g, 0.5) : operands[1];
    const binding names[] = {{"a", operands[0]},
                             {"p", power},
                             {"width", expr_total_derivative(g, operands[0], rounding_of, NULL)},
                             {NULL, 0}};
    /* Two square roots cost a fraction of a power. */
    if (in_derivative)
        return formula(g,
                       expr_constant_value(g, power) == 0.5 ? "sqrt(sqrt(a^2 + width^2 + 1e-200))"
                                                            : "(a^2 + width^2 + 1e-200)^(p/2)",
                       names);
    return formula(g,
                   expr_constant_value(g, power) < 1 ? "a*(a^2 + width^2 + 1e-200)^((p - 1)/2)"
                                                     : "max(0, a)^p",
                   names);
}

/* Diffusion below this share of its greatest counts as vanishing. Raising it adds viscosity to more
 * problems, which then need more solves. */
static const double VANISHING = 1e-6;

bool diffusion_vanishes(const bg_problem *problem, expr_graph *g, size_t field) {
    enum { SAMPLES = 24 };
    const component *of = &problem->system->fields[field];
    double least = INFINITY, greatest = 0;
    for (size_t i = 0; of->order == 2 && expr_uses(g, of->diffusion, USES_U) && i < SAMPLES; i++) {
        double x = evenly(problem->domain[0], problem->domain[1], (double)i + 0.5, SAMPLES),
               value = system_sample(problem, g, of->diffusion, x, STATE_DATA);
        least = fmin(least, value);
        greatest = fmax(greatest, value);
    }
    return fabs(least) <= VANISHING * greatest;
}

expr added_diffusivity(const pde_system *system, expr_graph *g, size_t field) {
    const binding names[] = {{"d", system->fields[field].diffusion},
                             {"s", expr_variable(g, EXPR_INDEXED(VAR_VISCOSITY, field))},
                             {NULL, 0}};
    return formula(g, "sqrt(d^2 + s^2*exp(-(d/s)^2)) - d", names);
}
