#include "solvers/grid/weno/flux.h"

#include "base/numeric.h"
#include "expr/continuity.h"
#include "expr/transform.h"
#include "problem/flux.h"
#include "solvers/grid/weno/antiderivative.h"

#include <float.h>

/* Returns `e` with u clamped to the guarded ends of the range, or reflected in them. If `e` is
 * undefined exactly on an end, u is kept just inside it. */
static expr within_range(const prober *p, expr e, const admissible_range *range, bool reflect) {
    expr_graph *g = p->g;
    expr u = expr_variable(g, VAR_U);
    for (int side = LOWER; side <= UPPER; side++) {
        double level = range->ends[side].level;
        if (!range->ends[side].guarded)
            continue;
        bool has_value = isfinite(probe_value(p, probe_compile(p, e), level));
        const binding names[] = {
            {"u", u},
            {"level", expr_constant(g, level)},
            {"inward", expr_constant(g, inward_of(side))},
            {"least",
             expr_constant(g, has_value ? 0
                                        : larger(1e-100 * p->size, 4 * DBL_EPSILON * fabs(level)))},
            {NULL, 0}};
        u = formula(g,
                    reflect ? "level + inward*max(abs(u - level), least)"
                            : "level + inward*max(inward*(u - level), least)",
                    names);
    }
    return expr_substitute(g, e, VAR_U, u);
}

/* The u at which a term most likely has a root singularity or a peak: a guarded end, or else 0. */
static double origin_of(const admissible_range *range) {
    for (int side = LOWER; side <= UPPER; side++)
        if (range->ends[side].guarded)
            return range->ends[side].level;
    return 0;
}

/* 1 or -1 if the capacity has that sign throughout the data's range, and otherwise 0. */
static double sign_of_capacity(const prober *p, expr capacity) {
    enum { LEVELS = 16 };
    expr_program *program = probe_compile(p, capacity);
    double least = INFINITY, greatest = -INFINITY,
           margin = p->least_u < p->greatest_u ? 0 : 1e-3 * p->size;
    for (int i = 0; i < LEVELS; i++) {
        probed found =
            probe(p, program, evenly(p->least_u, p->greatest_u + margin, i + 0.5, LEVELS), 0);
        least = smaller(least, found.least);
        greatest = larger(greatest, found.greatest);
    }
    return least > 0 ? 1 : greatest < 0 ? -1 : 0;
}

/* Takes the content from d_dt, if the equation was typed with one and the capacity is a multiple of
 * its derivative. That is exact and quick, but is not continued past a guarded end. */
static bool use_typed_content(const prober *p, expr capacity, const admissible_range *own,
                              expr *content) {
    expr_graph *g = p->g;
    expr typed = p->problem->conserved;
    if (typed == EXPR_ZERO || expr_uses(g, typed, USES_UX | USES_UXX) || own->ends[LOWER].guarded ||
        own->ends[UPPER].guarded)
        return false;
    expr multiple = expr_div(g, capacity, expr_derivative(g, typed, VAR_U)),
         ordinary = expr_constant(g, evenly(p->least_u, p->greatest_u, 0.618, 1));
    *content = expr_mul(g, expr_substitute(g, multiple, VAR_U, ordinary), typed);
    return is_antiderivative(p, *content, capacity);
}

/* Sets the content and the capacity, and gives the rate at which the equation changes the content.
 */
static expr find_content(const prober *p, conservation_law *law) {
    const bg_problem *problem = p->problem;
    expr_graph *g = p->g;
    expr typed = expr_derivative(g, expr_expand(g, problem->equations.items->value), VAR_UT),
         content;
    if (!expr_uses(g, typed, USES_U) || expr_uses(g, typed, USES_UX | USES_UXX))
        return problem->written_rate;
    double sign = sign_of_capacity(p, typed);
    admissible_range own = admissible_find(p, typed, expr_scale(g, sign, typed));
    /* A capacity such as u^-0.3 is infinite at an end of its range, but has an integral. */
    for (int side = LOWER; side <= UPPER; side++)
        if (law->range.ends[side].guarded && law->range.ends[side].level == own.ends[side].singular)
            own.ends[side] = law->range.ends[side];
    expr capacity = within_range(p, expr_scale(g, sign, typed), &own, true);
    law->loses_content = sign == 0 || !(use_typed_content(p, capacity, &own, &content) ||
                                        antiderivative(p, capacity, origin_of(&own), &content));
    if (law->loses_content)
        return problem->written_rate;
    law->content = content;
    law->capacity = capacity;
    law->least_u = own.ends[LOWER].guarded ? -INFINITY : own.ends[LOWER].singular;
    law->greatest_u = own.ends[UPPER].guarded ? INFINITY : own.ends[UPPER].singular;
    expr others = expr_substitute(g, problem->equations.items->value, VAR_UT, EXPR_ZERO),
         rate = expr_scale(g, -sign, others);
    if (problem->manufacture) {
        expr source = expr_sub(g, expr_variable(g, VAR_UT),
                               expr_div(g, expr_neg(g, expr_expand(g, others)), typed));
        on_solution(g, &source, 1, problem->exact);
        rate = expr_add(g, rate, expr_mul(g, capacity, source));
    }
    return expr_add(g, rate, expr_derivative(g, content, VAR_T));
}

/* Moves a(x, t, u) u_x from the rest into the flux. Diffusion that was typed out expanded may leave
 * terms such as u_x^2, which stay. */
static bool gather_advection(const prober *p, conservation_law *law, bg_error *error) {
    expr_graph *g = p->g;
    expr by_slope = expr_derivative(g, law->rest, VAR_UX), coefficient = where_flat(g, by_slope),
         a = expr_neg(g, expr_div(g, coefficient, law->factor)), f;
    if (expr_may_jump(g, a, USES_X))
        return REFUSE(error, "scheme-mismatch", "/equation",
                      "the factor of u_x jumps in x, so the equation has no flux for weno5; smooth "
                      "the jump, or use adaptive");
    if (!antiderivative(p, a, origin_of(&law->range), &f))
        return REFUSE(error, "scheme-mismatch", "/equation",
                      "weno5 needs a flux, and the factor of u_x cannot be integrated over u "
                      "accurately enough to find one; %s",
                      law->loses_content ? "smooth the factor of u_t"
                                         : "write that term as d_dx(flux)");
    bool linear = expr_degree(g, law->rest, VAR_UX) == 1 && !expr_uses(g, by_slope, USES_UXX);
    law->advective = expr_add(g, law->advective, f);
    law->rest = linear ? expr_substitute(g, law->rest, VAR_UX, EXPR_ZERO)
                       : expr_sub(g, law->rest, expr_mul(g, coefficient, expr_variable(g, VAR_UX)));
    law->rest = expr_add(g, law->rest, expr_mul(g, law->factor, expr_derivative(g, f, VAR_X)));
    return true;
}

static bool find_law(const prober *p, conservation_law *law, bg_error *error) {
    expr_graph *g = p->g;
    expr diffusion = expr_derivative(g, p->problem->rate, VAR_UXX);
    *law = (conservation_law){.content = expr_variable(g, VAR_U),
                              .capacity = EXPR_ONE,
                              .range = admissible_find(p, p->problem->rate, EXPR_ZERO)};
    flux_form form;
    flux_split(g, find_content(p, law), false, &form);
    expr flat_flux = expr_substitute(g, form.flux, VAR_UX, EXPR_ZERO);
    law->factor = form.factor;
    law->advective = expr_neg(g, flat_flux);
    law->viscous = expr_uses(g, form.flux, USES_UX) ? expr_sub(g, form.flux, flat_flux) : EXPR_ZERO;
    law->rest = form.rest;
    int degree = expr_degree(g, form.rest, VAR_UX);
    law->is_hamiltonian = degree != 0 && degree != 1 && !expr_uses(g, diffusion, USES_SOLUTION);
    if (degree != 0 && !law->is_hamiltonian && !gather_advection(p, law, error))
        return false;
    /* Next to a dry state, oscillations take u just below 0, where a term such as u^1.5 is
     * undefined. */
    expr *terms[] = {&law->advective, &law->viscous, &law->rest};
    for (size_t i = 0; i < COUNT_OF(terms); i++)
        *terms[i] = within_range(p, *terms[i], &law->range, false);
    return true;
}

bool conservation_law_of(const bg_problem *problem, expr_graph *g, conservation_law *law,
                         bg_error *error) {
    arena memory = {0};
    coefficient_bounds data;
    bounds_sampler *sampler = bounds_sampler_new(problem, &memory);
    bool found = sampler && bounds_from_data(sampler, &data);
    if (found) {
        prober p = prober_for(problem, &data, g, &memory);
        found = find_law(&p, law, error);
    }
    bool failed = memory.failed;
    arena_free(&memory);
    return failed ? expr_graph_whole(g, "/equation", error) && OUT_OF_MEMORY(error) : found;
}
