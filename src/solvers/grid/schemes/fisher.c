/* Explicit schemes for the Burgers–Fisher equation, which is Burgers' equation when beta = 0:
 *
 *   u_t + alpha u u_x = nu u_xx + beta u (1 - u).
 *
 * Equation numbers and symbols are those of Zhang, Wang and Ding (2014), where alpha, nu and beta
 * are 1. Here m, u and p stand for U_{j-1}^n, U_j^n and U_{j+1}^n, and U for the new U_j^{n+1}.
 * The nonstandard scheme is equation 41, or 34 when beta = 0, with Psi = Gamma^2:
 *
 *   (U - u)/Phi = nu (p - 2u + m)/Psi - alpha U (u - m)/Gamma + beta (u - U u)
 *
 * Solved for U, with R = nu Phi/Psi and r = alpha Phi/Gamma, it is equation 43, or 35:
 *
 *       R (m + p) + (1 - 2R + beta Phi) u
 *   U = ---------------------------------
 *          1 + r (u - m) + beta Phi u
 *
 * The standard scheme `sfd`, equation 29, is the same with Phi = k and Gamma = h.
 * Both keep 0 <= u <= 1 while 1 - 2R - r >= 0 (Theorems 4 and 5). */
#include "solvers/grid/schemes/step_limits.h"
#include "solvers/grid/stencil.h"

#include <string.h>

/* The weights: R, r, and the coefficients of u in the numerator and the denominator. */
enum { R, r, NUM_U, DEN_U };

#define NUMERATOR (w[R] * (m + p) + w[NUM_U] * u)
#define DENOMINATOR (1 + w[r] * (u - m) + w[DEN_U] * u)

extern const scheme scheme_fisher_sfd;

/* Equation 42, for any alpha and nu. With kappa = alpha/(2 nu),
 *
 *   Gamma = (e^(kappa h) - 1)/kappa,   Phi = (1 - e^(-kappa alpha k/2))/(kappa alpha/2). */
static denominators denominators_of(const bg_problem *problem) {
    if (problem->scheme == &scheme_fisher_sfd)
        return (denominators){problem->h, 0};
    double alpha = problem_constant(problem, "alpha"),
           kappa = alpha / (2 * problem_constant(problem, "nu"));
    return (denominators){denominator(kappa, problem->h), -kappa * alpha / 2};
}

static void set_weights(const bg_problem *problem, double k, double w[MOST_WEIGHTS]) {
    denominators steps = denominators_of(problem);
    double Phi = denominator(steps.time_rate, k), Gamma = steps.space;
    /* In burgers, a parameter named beta is the user's own and no part of the equation. */
    double beta =
        strcmp(problem->named->name, "burgers") == 0 ? 0 : problem_constant(problem, "beta");
    w[R] = problem_constant(problem, "nu") * Phi / (Gamma * Gamma);
    w[r] = problem_constant(problem, "alpha") * Phi / Gamma;
    w[NUM_U] = 1 - 2 * w[R] + beta * Phi;
    w[DEN_U] = beta * Phi;
}

STENCIL(start, set_weights, NUMERATOR, DENOMINATOR)

static void limit(const bg_problem *problem, const coefficient_bounds *data, double k,
                  step_limit *out) {
    limit_by_bounds(problem, data, denominators_of(problem), 1, k, out);
}

static bool accepts_nsfd(bg_problem *problem, bg_error *error) {
    if (problem_constant(problem, "nu") == 0)
        return REFUSE(error, "scheme-mismatch", "/parameters/nu",
                      "nsfd divides by nu; make it positive, or use weno5");
    return true;
}

#define TRANSPORT                                                                                  \
    "(u[n+1,j] - u[n,j])/Phi + alpha*u[n+1,j]*(u[n,j] - u[n,j-1])/Gamma = nu*d2[n,j]/Gamma^2"
#define REACTION " + beta*u[n,j]*(1 - u[n+1,j])"

static const definition_text NSFD_WHERE[] = {
    {"Phi", "E(-kappa*alpha/2, dt)"},
    {"Gamma", "E(kappa, dx)"},
    {"kappa", "alpha/(2*nu)"},
    DEFINE_E,
    DEFINE_D2,
    {0},
};
static const definition_text SFD_WHERE[] = {{"Phi", "dt"}, {"Gamma", "dx"}, DEFINE_D2, {0}};

static const scheme_formula NSFD[] = {
    {TRANSPORT REACTION, NSFD_WHERE, .bounds = {"0", "1"}},
    {TRANSPORT, NSFD_WHERE, .bounds = {"0", "1"}, .equation = "burgers"},
    {0},
};
static const scheme_formula SFD[] = {
    {TRANSPORT REACTION, SFD_WHERE, .bounds = {"0", "1"}},
    {TRANSPORT, SFD_WHERE, .bounds = {"0", "1"}, .equation = "burgers"},
    {0},
};

const scheme scheme_fisher_nsfd = {
    .name = "nsfd",
    .summary = "Explicit nonstandard scheme that keeps u between 0 and 1",
    .source = ZHANG_2014 ", equations 35 and 43",
    .equations = {"burgers", "burgers-fisher"},
    .order_x = 1,
    .order_t = 1,
    .formulas = NSFD,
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
    .formulas = SFD,
    .cost = STENCIL_COST,
    .limit = limit,
    .start = start,
};
