#include "core/schemes/weno_flux.h"

#include "base/numeric.h"
#include "core/adaptive/basis.h"
#include "core/flux.h"
#include "core/survey.h"
#include "expr/program.h"
#include "expr/transform.h"

/* The integral of `a` from `origin` to u, by a Lobatto rule. If `graded`, its points crowd to the
 * origin as s^4, which takes care of a root there, such as u^0.5. */
static expr integrate_over_u(expr_graph *g, expr a, double origin, size_t degree, bool graded) {
    basis rule;
    basis_init(&rule, degree);
    expr start = expr_constant(g, origin), span = expr_sub(g, expr_variable(g, VAR_U), start),
         sum = EXPR_ZERO;
    for (size_t i = graded; i < rule.n; i++) {
        double s = (1 + rule.nodes[i]) / 2, cube = s * s * s;
        expr value = expr_substitute(
            g, a, VAR_U, expr_add(g, start, expr_scale(g, graded ? cube * s : s, span)));
        sum = expr_add(g, sum, expr_scale(g, rule.weights[i] / 2 * (graded ? 4 * cube : 1), value));
    }
    return expr_mul(g, span, sum);
}

/* Whether df/du is `a` over the range of the data. */
static bool is_integral(const bg_problem *problem, expr_graph *g, expr f, expr a,
                        const survey *data, arena *memory) {
    enum { POINTS = 33 };
    double x[POINTS], t[POINTS], u[POINTS], miss[POINTS], speed[POINTS];
    for (size_t i = 0; i < POINTS; i++) {
        x[i] =
            evenly(problem->domain[0], problem->domain[1], (double)(i * 7 % POINTS) + 0.5, POINTS);
        t[i] = evenly(0, problem->t_end, (double)(i * 13 % POINTS) + 0.5, POINTS);
        u[i] = evenly(data->least_u, data->greatest_u, (double)i + 0.5, POINTS);
    }
    expr outputs[] = {expr_sub(g, expr_derivative(g, f, VAR_U), a), a};
    expr_program *program =
        expr_compile(g, outputs, 2, (expr_layout){.set = problem->policy.set}, memory);
    if (!program)
        return false;
    expr_run(program, (const double *[EXPR_VARIABLES]){[VAR_X] = x, [VAR_T] = t, [VAR_U] = u},
             POINTS, (double *[]){miss, speed});
    return max_abs(miss, POINTS) <= 1e-7 * max_abs(speed, POINTS);
}

static bool find_flux(const bg_problem *problem, expr_graph *g, expr a, expr *f, bg_error *error) {
    int degree = expr_degree(g, a, VAR_U);
    if (degree >= 0 && degree < 2 * MOST_NODES - 4) {
        *f = degree == 0 ? expr_mul(g, a, expr_variable(g, VAR_U))
                         : integrate_over_u(g, a, 0, (size_t)degree / 2 + 1, false);
        return true;
    }
    arena memory = {0};
    survey data;
    surveyor *looker = surveyor_new(problem, &memory);
    bool found = false;
    for (int graded = looker && survey_data(looker, &data) ? 1 : -1; graded >= 0 && !found;
         graded--) {
        *f = integrate_over_u(g, a, graded ? 0 : (data.least_u + data.greatest_u) / 2,
                              MOST_NODES - 1, graded);
        found = is_integral(problem, g, *f, a, &data, &memory);
    }
    bool failed = memory.failed;
    arena_free(&memory);
    if (failed)
        return OUT_OF_MEMORY(error);
    return found || REFUSE(error, "scheme-mismatch", "/equation",
                           "weno5 needs a flux, and the factor of u_x cannot be integrated over u "
                           "accurately enough to find one; write that term as d_dx(flux)");
}

bool conservation_law_of(const bg_problem *problem, expr_graph *g, conservation_law *law,
                         bg_error *error) {
    flux_form form;
    flux_split(g, problem->written_rate, false, &form);
    expr flat_flux = expr_substitute(g, form.flux, VAR_UX, EXPR_ZERO);
    *law = (conservation_law){form.factor, expr_neg(g, flat_flux), EXPR_ZERO, form.rest};
    if (expr_uses(g, form.flux, USES_UX))
        law->viscous = expr_sub(g, form.flux, flat_flux);
    if (!expr_uses(g, form.rest, USES_UX))
        return true;

    /* Diffusion that was typed out expanded may leave terms such as u_x^2; they stay in the rest.
     */
    bool linear = expr_degree(g, form.rest, VAR_UX) == 1 &&
                  !expr_uses(g, expr_derivative(g, form.rest, VAR_UX), USES_UXX);
    if (!linear && !expr_uses(g, problem->rate, USES_UXX))
        return REFUSE(error, "scheme-mismatch", "/equation",
                      "weno5 solves conservation laws, and this equation is not linear in u_x; add "
                      "diffusion, or use adaptive");
    expr coefficient = expr_substitute(
        g, expr_substitute(g, expr_derivative(g, form.rest, VAR_UX), VAR_UXX, EXPR_ZERO), VAR_UX,
        EXPR_ZERO);
    expr a = expr_neg(g, expr_div(g, coefficient, form.factor)), f;
    if (expr_smoothness_in(g, a, USES_X) == EXPR_JUMPS)
        return REFUSE(error, "scheme-mismatch", "/equation",
                      "the factor of u_x jumps in x, so the equation has no flux for weno5; smooth "
                      "the jump, or use adaptive");
    if (!find_flux(problem, g, a, &f, error))
        return false;
    law->advective = expr_add(g, law->advective, f);
    law->rest = linear ? expr_substitute(g, form.rest, VAR_UX, EXPR_ZERO)
                       : expr_sub(g, form.rest, expr_mul(g, coefficient, expr_variable(g, VAR_UX)));
    law->rest = expr_add(g, law->rest, expr_mul(g, form.factor, expr_derivative(g, f, VAR_X)));
    return true;
}
