/* Explicit schemes for u_t + a (u^2)_x + b (u^2)_xx = 0.
 * Köroğlu and Aydın (2021), equations 3.3 and 3.10:
 *
 *   v = (u - 2b Phi (p - u)(u - m)/G^2) / (1 + 2a Phi (u - m)/G + 2b Phi (p - 2u + m)/G^2)
 *
 * With kappa = a/(2b), Phi = E(kappa c, k). `nsfd1` has G = E(kappa, h), and `nsfd2` has
 * G^2 = E(kappa, h) E(-kappa, h). The standard scheme, equation 3.1, is
 *
 *   v = u - k (a (p^2 - u^2)/h + b (m^2 - 2u^2 + p^2)/h^2) */
#include "solvers/grid/schemes/step_limits.h"
#include "solvers/grid/stencil.h"

#include <math.h>

enum { ADVECTION, DIFFUSION };

#define ABOVE(w, m, u, p) ((u)-2 * (w)[DIFFUSION] * ((p) - (u)) * ((u) - (m)))
#define BELOW(w, m, u, p)                                                                          \
    (1 + 2 * (w)[ADVECTION] * ((u) - (m)) + 2 * (w)[DIFFUSION] * (((p) - (u)) - ((u) - (m))))

#define ONE(w, m, u, p) (1 - (__typeof__(u)){0})
#define SQUARES(high, low) (((high) - (low)) * ((high) + (low)))
#define STANDARD(w, m, u, p)                                                                       \
    ((u) - ((w)[ADVECTION] * SQUARES(p, u) + (w)[DIFFUSION] * (SQUARES(p, u) - SQUARES(u, m))))

extern const scheme scheme_b22_nsfd1, scheme_b22_sfd;

static denominators steps_of(const bg_problem *problem) {
    if (problem->scheme == &scheme_b22_sfd)
        return (denominators){problem->h, 0};
    double kappa = problem->wave_k, G = denominator(kappa, problem->h);
    if (problem->scheme != &scheme_b22_nsfd1)
        G = sqrt(G * denominator(-kappa, problem->h));
    return (denominators){G, kappa * problem->wave_c};
}

static void weigh(const bg_problem *problem, double k, double w[MOST_WEIGHTS]) {
    denominators steps = steps_of(problem);
    double Phi = denominator(steps.time_rate, k), G = steps.space;
    w[ADVECTION] = problem_constant(problem, "a") * Phi / G;
    w[DIFFUSION] = problem_constant(problem, "b") * Phi / (G * G);
}

STENCIL(start_nonstandard, weigh, ABOVE, BELOW)
STENCIL(start_standard, weigh, STANDARD, ONE)

static void limit(const bg_problem *problem, const coefficient_bounds *data, double k,
                  step_limit *out) {
    limit_by_freezing(problem, data, steps_of(problem), true, k, out);
}

static bool accepts_nonstandard(bg_problem *problem, bg_error *error) {
    if (!isfinite(problem->wave_k))
        return REFUSE(error, "scheme-mismatch", "/parameters/b",
                      "%s divides by b; make it negative, or use weno5", problem->scheme->name);
    return true;
}

const scheme scheme_b22_nsfd1 = {
    .name = "nsfd1",
    .summary = "Explicit nonstandard scheme with a one-sided denominator",
    .source = KOROGLU_2021 ", equation 3.3",
    .equations = {"b22"},
    .order_x = 1,
    .order_t = 1,
    .cost = STENCIL_COST,
    .accepts = accepts_nonstandard,
    .limit = limit,
    .start = start_nonstandard,
};

const scheme scheme_b22_nsfd2 = {
    .name = "nsfd2",
    .summary = "Explicit nonstandard scheme with a symmetric denominator",
    .source = KOROGLU_2021 ", equation 3.10",
    .equations = {"b22"},
    .order_x = 1,
    .order_t = 1,
    .cost = STENCIL_COST,
    .accepts = accepts_nonstandard,
    .limit = limit,
    .start = start_nonstandard,
};

const scheme scheme_b22_sfd = {
    .name = "sfd",
    .summary = "Standard explicit scheme, with a forward difference for advection",
    .source = KOROGLU_2021 ", equation 3.1",
    .equations = {"b22"},
    .order_x = 1,
    .order_t = 1,
    .cost = STENCIL_COST,
    .limit = limit,
    .start = start_standard,
};
