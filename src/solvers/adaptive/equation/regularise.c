#include "solvers/adaptive/equation/regularise.h"

#include "base/numeric.h"
#include "expr/transform.h"

#include <float.h>

/* A term counts as infinitely steep at a point if its slope at the distance VERY_NEAR is
 * STEEP_RATIO times that at NEAR. Distances are shares of the size of u. A lower ratio, or a
 * larger NEAR, also smooths terms that are merely curved; the reverse misses weak singularities. */
static const double VERY_NEAR = 1e-12, NEAR = 1e-3, STEEP_RATIO = 1.5;

/* A smooth approximation of max(|value|, least). It equals |value| beyond 4 times `least`, and has
 * 15 continuous derivatives there. */
static expr at_least(expr_graph *g, expr value, expr least) {
    const binding names[] = {{"v", value}, {"s", least}, {NULL, 0}};
    return formula(
        g, "if(abs(v) > 4*s, abs(v), s*sqrt((v*(1/s))^2 + ((((1 - (v*(1/s))^2*0.0625)^2)^2)^2)^2))",
        names);
}

static expr with_sign_of(expr_graph *g, expr value, expr magnitude) {
    return expr_make(g, OP_IF, expr_binary(g, OP_LT, value, EXPR_ZERO), expr_neg(g, magnitude),
                     magnitude);
}

/* One guarded end, and the expression to be continued past it. */
typedef struct guard {
    const prober *p;
    double level, inward;
    /* The expression with u_x = u_xx = 0: a reaction, or an advective flux. */
    expr flat;
} guard;

static expr at_distance(const guard *end, expr e, expr distance) {
    expr_graph *g = end->p->g;
    expr u = expr_add(g, expr_constant(g, end->level), expr_scale(g, end->inward, distance));
    return expr_substitute(g, e, VAR_U, u);
}

static double probe_at_share(const guard *end, expr_program *program, double share) {
    return probe_value(end->p, program, end->level + end->inward * share * end->p->size);
}

/* Whether what multiplies u_x or u_xx in `e` is unbounded at the end. */
static bool coefficient_is_steep(const guard *end, expr e) {
    for (int variable = VAR_UX; variable <= VAR_UXX; variable++) {
        expr_program *program = probe_compile(end->p, expr_derivative(end->p->g, e, variable));
        if (fabs(probe_at_share(end, program, VERY_NEAR)) >
            STEEP_RATIO * fabs(probe_at_share(end, program, NEAR * NEAR)))
            return true;
    }
    return false;
}

/* The slope of the flat part at the end if that is unbounded, and otherwise 0. */
static double steep_slope(const guard *end) {
    expr_program *program = probe_compile(end->p, expr_derivative(end->p->g, end->flat, VAR_U));
    double slope = probe_at_share(end, program, VERY_NEAR);
    return fabs(slope) > STEEP_RATIO * fabs(probe_at_share(end, program, NEAR)) ? slope : 0;
}

/* A term with no value at a point is evaluated as near to it as doubles allow: this far from 0,
 * or this many roundings from any other level. */
static const double NEAR_UNDERFLOW = 1e-300, LEVEL_EPSILONS = 4;

/* A term, or a flux, that is below this when evaluated so near is taken to have the limit 0.
 * Lower values miss small powers; higher ones drop real constants. */
static const double ZERO_TERM = 1e-100, ZERO_FLUX = 1e-20;

static expr continue_past(const guard *end, expr e, term_kind kind) {
    const prober *p = end->p;
    expr_graph *g = p->g;
    expr distance = expr_scale(g, end->inward,
                               expr_sub(g, expr_variable(g, VAR_U), expr_constant(g, end->level)));
    /* A term such as u log(u) has a limit at the end, but no value there. */
    bool has_value = isfinite(probe_at_share(end, probe_compile(p, e), 0));
    double least =
        has_value ? 0 : larger(NEAR_UNDERFLOW, LEVEL_EPSILONS * DBL_EPSILON * fabs(end->level));
    expr at_end = at_distance(end, end->flat, expr_constant(g, least));
    if (fabs(probe_value(p, probe_compile(p, at_end), 0)) < ZERO_TERM)
        at_end = has_value ? at_end : EXPR_ZERO;

    /* A reaction that drives u away from the end amplifies the smallest values, so it is left
     * exact. In the other cases, smoothing changes u by no more than the rounding width. */
    double slope = steep_slope(end);
    bool rounded = coefficient_is_steep(end, e) || (kind == TERM_RATE && slope < 0) ||
                   (kind == TERM_CONDITION && slope != 0);
    /* The distance at which `e` is evaluated, and the share of the flat part's change that
     * counts. */
    expr inside, share;
    if (rounded) {
        inside = at_least(g, distance, expr_variable(g, VAR_ROUNDING));
        share = expr_div(g, distance, inside);
    } else {
        inside =
            expr_binary(g, OP_MAX, kind == TERM_FLUX ? expr_call(g, OP_ABS, distance) : distance,
                        expr_constant(g, least));
        share = has_value ? EXPR_ONE : expr_binary(g, OP_GT, distance, EXPR_ZERO);
    }
    const binding names[] = {{"whole", at_distance(end, e, inside)},
                             {"flat", at_distance(end, end->flat, inside)},
                             {"at_end", at_end},
                             {"share", share},
                             {NULL, 0}};
    return formula(g, "whole - (flat - at_end)*(1 - share)", names);
}

expr regularise_ends(const prober *p, expr e, term_kind kind, const admissible_range *range) {
    for (int side = LOWER; side <= UPPER; side++) {
        const range_end *end = &range->ends[side];
        if (end->guarded && expr_uses(p->g, e, USES_U))
            e = continue_past(&(guard){p, end->level, inward_of(side), where_flat(p->g, e)}, e,
                              kind);
    }
    return e;
}

/* (q(slope) - q(0))/slope, which is the diffusivity if the flux q is linear in u_x. */
static expr secant(expr_graph *g, expr flux, expr slope) {
    expr flat = expr_substitute(g, flux, VAR_UX, EXPR_ZERO),
         change = expr_sub(g, expr_substitute(g, flux, VAR_UX, slope), flat);
    return expr_div(g, change, slope);
}

expr regularise_origin(expr_graph *g, expr rate) {
    expr u = expr_variable(g, VAR_U),
         lifted = with_sign_of(g, u, at_least(g, u, expr_variable(g, VAR_ROUNDING)));
    const binding names[] = {{"whole", expr_substitute(g, rate, VAR_U, lifted)},
                             {"flat", expr_substitute(g, where_flat(g, rate), VAR_U, lifted)},
                             {"share", expr_div(g, u, lifted)},
                             {NULL, 0}};
    return formula(g, "whole - flat*(1 - share)", names);
}

/* The ratio of the two slopes at which diffusion is compared. A larger one detects weaker
 * singularities, but may reach slopes at which the flux is merely nonlinear. */
static const double SLOPE_SPREAD = 1e3;

expr regularise_slope(const prober *p, expr flux) {
    expr_graph *g = p->g;
    expr u_x = expr_variable(g, VAR_UX), diffusion = expr_derivative(g, flux, VAR_UX);
    if (!expr_uses(g, diffusion, USES_UX))
        return flux;
    expr_program *program = probe_compile(p, diffusion);
    double u = (p->least_u + p->greatest_u) / 2 + NEAR * p->size, slope = probe_slope(p);
    if (!(probe(p, program, u, VERY_NEAR * slope).greatest >
          STEEP_RATIO * probe(p, program, u, SLOPE_SPREAD * VERY_NEAR * slope).greatest))
        return flux;
    expr rounding = expr_scale(g, 1 / problem_length(p->problem), expr_variable(g, VAR_ROUNDING)),
         lifted = with_sign_of(g, u_x, at_least(g, u_x, rounding));
    expr flat = expr_substitute(g, flux, VAR_UX, expr_constant(g, NEAR_UNDERFLOW));
    if (fabs(probe_value(p, probe_compile(p, flat), u)) < ZERO_FLUX)
        flat = EXPR_ZERO;
    const binding names[] = {{"q", expr_substitute(g, flux, VAR_UX, lifted)},
                             {"flat", flat},
                             {"share", expr_div(g, u_x, lifted)},
                             {NULL, 0}};
    return formula(g, "flat + (q - flat)*share", names);
}

/* `e` at the state where diffusion is strongest. */
static expr at_strongest(const prober *p, expr e, double strongest_u) {
    expr_graph *g = p->g;
    const expr variables[] = {expr_variable(g, VAR_U), expr_variable(g, VAR_UX),
                              expr_variable(g, VAR_ROUNDING)},
               values[] = {expr_constant(g, strongest_u), expr_constant(g, probe_slope(p)),
                           expr_constant(g, VERY_NEAR * p->size)};
    return expr_replace(g, e, variables, values, COUNT_OF(variables));
}

/* The secant is taken at no less than this share of a typical slope, to avoid 0/0. */
static const double LEAST_SECANT_SLOPE = 1e-30;

added_viscosity regularise_diffusion(const prober *p, equation_form *form, double strongest_u) {
    expr_graph *g = p->g;
    expr u_x = expr_variable(g, VAR_UX), factor = expr_derivative(g, form->rate, VAR_UXX),
         by_slope = expr_derivative(g, form->flux, VAR_UX), own = by_slope;
    /* The viscosity goes into the flux if that is what vanishes, so that it is conserved. */
    bool in_flux = expr_uses(g, by_slope, USES_SOLUTION);
    if (!in_flux)
        own = factor;
    else if (expr_uses(g, by_slope, USES_UX))
        own = secant(
            g, form->flux,
            with_sign_of(g, u_x,
                         expr_binary(g, OP_MAX, expr_call(g, OP_ABS, u_x),
                                     expr_constant(g, LEAST_SECANT_SLOPE * probe_slope(p)))));
    expr reference = at_strongest(p, own, strongest_u),
         greatest = at_strongest(p, expr_mul(g, factor, by_slope), strongest_u);
    double scale = probe_value(p, probe_compile(p, greatest), 0);
    const binding names[] = {
        {"own", own}, {"reference", reference}, {"scale", expr_constant(g, scale)}, {NULL, 0}};
    expr diffusion = formula(g, "if(reference == 0, scale, max(own*(scale/reference), 0))", names),
         raised = at_least(g, diffusion, expr_variable(g, VAR_VISCOSITY)),
         share = expr_scale(g, 1 / scale, expr_sub(g, raised, diffusion)),
         added = expr_mul(g, share, reference);
    if (in_flux)
        form->flux = expr_add(g, form->flux, expr_mul(g, added, u_x));
    else
        form->rate = expr_add(g, form->rate, expr_mul(g, added, expr_variable(g, VAR_UXX)));
    return (added_viscosity){raised, share, strongest_u};
}

expr regularise_flux_condition(const prober *p, expr residual, const added_viscosity *added,
                               int side) {
    expr_graph *g = p->g;
    expr by_slope = expr_derivative(g, residual, VAR_UX);
    if (!expr_uses(g, by_slope, USES_SOLUTION))
        return residual;
    expr share =
        expr_substitute(g, added->share, VAR_X, expr_constant(g, p->problem->domain[side]));
    return expr_add(g, residual,
                    expr_mul(g, expr_mul(g, share, at_strongest(p, by_slope, added->strongest_u)),
                             expr_variable(g, VAR_UX)));
}
