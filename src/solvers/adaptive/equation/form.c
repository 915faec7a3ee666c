#include "solvers/adaptive/equation/form.h"

#include "expr/continuity.h"
#include "expr/transform.h"
#include "problem/flux.h"

#include <math.h>

/* An arbitrary state and share of t_end, at which a formula is unlikely to be special. */
static const double GENERIC_VALUE = 0.37, GENERIC_SHARE = 0.618;

/* The relative difference that is put down to rounding. Any less would reject periodic
 * coefficients such as sin(2 pi x). */
static const double SAME_FLUX = 1e-12;

/* Whether a flux is the same function of u and u_x at both ends, tested at one generic state. */
static bool is_same_at_both_ends(const bg_problem *problem, expr_graph *g, expr flux) {
    double values[2];
    for (int side = 0; side < 2; side++) {
        expr e = expr_substitute(g, flux, VAR_X, expr_constant(g, problem->domain[side]));
        for (int variable = VAR_T; variable <= VAR_UX; variable++)
            e = expr_substitute(g, e, variable,
                                expr_constant(g, variable == VAR_T
                                                     ? GENERIC_SHARE * problem->duration
                                                     : GENERIC_VALUE));
        values[side] = expr_constant_value(g, e);
    }
    return fabs(values[0] - values[1]) <= SAME_FLUX * fabs(values[0]);
}

static equation_form as_typed(const bg_problem *problem, expr_graph *g, bool jumps) {
    const equation_form expanded = {problem->rate, expr_variable(g, VAR_UX)};
    expr diffusion = expr_derivative(g, problem->rate, VAR_UXX);
    bool varies = expr_uses(g, diffusion, USES_SOLUTION) || expr_uses(g, problem->rate, USES_X);
    if (!jumps && (diffusion == EXPR_ZERO || !varies))
        return expanded;
    flux_form split;
    flux_split(g, problem->written_rate, true, &split);
    bool worth_keeping = expr_uses(g, split.flux, USES_X) ||
                         expr_uses(g, expr_derivative(g, split.flux, VAR_UX), USES_SOLUTION);
    /* Periodic ends must have equal u_x. Equal fluxes imply that only if the flux's coefficients
     * are periodic. */
    if (problem_is_periodic(problem) && !expr_uses(g, diffusion, USES_SOLUTION))
        worth_keeping = worth_keeping && is_same_at_both_ends(problem, g, split.flux);
    if (!jumps && (!worth_keeping || expr_uses(g, split.rest, USES_UXX)))
        return expanded;
    return (equation_form){
        expr_add(g, expr_mul(g, split.factor, expr_variable(g, VAR_UXX)), split.rest), split.flux};
}

/* Recovers a flux that was typed in expanded form: D(u) u_xx + D'(u) u_x^2 is d_dx(D(u) u_x). */
static equation_form gather_flux(expr_graph *g, equation_form form, bool front_moves) {
    expr rate = expr_substitute(g, form.rate, VAR_UXX, d_dx(g, form.flux)),
         diffusion = expr_derivative(g, rate, VAR_UXX);
    if (!expr_uses(g, diffusion, USES_U) || expr_uses(g, diffusion, USES_UX | USES_UXX) ||
        expr_may_jump(g, diffusion, USES_X) ||
        !(front_moves || expr_degree(g, diffusion, VAR_U) >= 0))
        return form;
    expr flux = expr_mul(g, diffusion, expr_variable(g, VAR_UX)),
         rest = expr_substitute(g, expr_sub(g, rate, d_dx(g, flux)), VAR_UXX, EXPR_ZERO);
    return (equation_form){expr_add(g, expr_variable(g, VAR_UXX), rest), flux};
}

equation_form form_choose(const bg_problem *problem, expr_graph *g, const degeneracy *vanishing,
                          const unknown_map *map) {
    bool jumps = expr_differentiates_jump(g, problem->written_rate, USES_SPACE);
    equation_form form = as_typed(problem, g, jumps);
    int degree = expr_degree(g, form.rate, VAR_UX);
    if (unknown_is_mapped(map))
        form = (equation_form){
            expr_div(g, unknown_substitute(map, g, form.rate), unknown_slope(map, g)),
            unknown_substitute(map, g, form.flux)};
    if (jumps || vanishing->stands || degree == 0 || degree == 1)
        return form;
    return gather_flux(g, form, !isnan(vanishing->level));
}
