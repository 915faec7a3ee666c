/* Schemes for u_t + alpha u u_x = nu u_xx + beta u (1 - u), where Burgers has beta = 0.
 * Zhang, Wang and Ding (2014), equations 29, 35 and 43:
 *
 *   v = (R (m + p) + (1 - 2R + beta Phi) u) / (1 + r (u - m) + beta Phi u)
 *
 * with R = nu Phi/Gamma^2 and r = alpha Phi/Gamma. With kappa = alpha/(2 nu), `nsfd` has
 * Phi = E(-kappa alpha/2, k) and Gamma = E(kappa, h); `sfd` has Phi = k and Gamma = h.
 * Both keep 0 <= u <= 1 while 1 - 2R - r >= 0. */
#include "solvers/grid/schemes/step_limits.h"
#include "solvers/grid/stencil.h"

#include <string.h>

enum { NEIGHBOURS, CENTRE, UPWIND, LOSS };

#define ABOVE(w, m, u, p) ((w)[NEIGHBOURS] * ((m) + (p)) + (w)[CENTRE] * (u))
#define BELOW(w, m, u, p) (1 + (w)[UPWIND] * ((u) - (m)) + (w)[LOSS] * (u))

extern const scheme scheme_fisher_sfd;

static denominators steps_of(const bg_problem *problem) {
    if (problem->scheme == &scheme_fisher_sfd)
        return (denominators){problem->h, 0};
    double alpha = problem_constant(problem, "alpha"),
           kappa = alpha / (2 * problem_constant(problem, "nu"));
    return (denominators){denominator(kappa, problem->h), -kappa * alpha / 2};
}

static void weigh(const bg_problem *problem, double k, double w[MOST_WEIGHTS]) {
    denominators steps = steps_of(problem);
    double Phi = denominator(steps.time_rate, k), Gamma = steps.space;
    /* In burgers, a parameter named beta is the user's own and no part of the equation. */
    double beta =
        strcmp(problem->named->name, "burgers") == 0 ? 0 : problem_constant(problem, "beta");
    w[NEIGHBOURS] = problem_constant(problem, "nu") * Phi / (Gamma * Gamma);
    w[UPWIND] = problem_constant(problem, "alpha") * Phi / Gamma;
    w[LOSS] = beta * Phi;
    w[CENTRE] = 1 - 2 * w[NEIGHBOURS] + w[LOSS];
}

STENCIL(start, weigh, ABOVE, BELOW)

static void limit(const bg_problem *problem, const coefficient_bounds *data, double k,
                  step_limit *out) {
    limit_by_bounds(problem, data, steps_of(problem), 1, k, out);
}

static bool accepts_nsfd(bg_problem *problem, bg_error *error) {
    if (problem_constant(problem, "nu") == 0)
        return REFUSE(error, "scheme-mismatch", "/parameters/nu",
                      "nsfd divides by nu; make it positive, or use weno5");
    return true;
}

const scheme scheme_fisher_nsfd = {
    .name = "nsfd",
    .summary = "Explicit nonstandard scheme that keeps u between 0 and 1",
    .source = ZHANG_2014 ", equations 35 and 43",
    .equations = {"burgers", "burgers-fisher"},
    .order_x = 1,
    .order_t = 1,
    .cost = STENCIL_COST,
    .accepts = accepts_nsfd,
    .limit = limit,
    .start = start,
};

const scheme scheme_fisher_sfd = {
    .name = "sfd",
    .summary = "The nsfd scheme with the plain steps as its denominators",
    .source = ZHANG_2014 ", equation 29",
    .equations = {"burgers", "burgers-fisher"},
    .order_x = 1,
    .order_t = 1,
    .cost = STENCIL_COST,
    .limit = limit,
    .start = start,
};
