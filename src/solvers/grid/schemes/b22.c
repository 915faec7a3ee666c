/* Explicit schemes for the B(2,2) equation, u_t + a (u^2)_x + b (u^2)_xx = 0.
 *
 * Equation numbers and symbols are those of Köroğlu and Aydın (2021). Here m, u and p stand for
 * U_{j-1}^n, U_j^n and U_{j+1}^n, and U for the new value U_j^{n+1}. */
#include "solvers/grid/schemes/step_limits.h"
#include "solvers/grid/stencil.h"

#include <math.h>

/* The weights: a Phi/Gamma and b Phi/Gamma^2. */
enum { ADVECTION, DIFFUSION };

/* NSFD1 is equation 3.3, and NSFD2, equation 3.10, is the same with sqrt(Psi_2) for Gamma:
 *
 *   (U - u)/Phi + 2a U (u - m)/Gamma + 2b (p - u)(u - m)/Gamma^2 + 2b U (p - 2u + m)/Gamma^2 = 0
 *
 * Solved for U:
 *
 *                    u - 2 (b Phi/Gamma^2)(p - u)(u - m)
 *   U = ------------------------------------------------------------
 *       1 + 2 (a Phi/Gamma)(u - m) + 2 (b Phi/Gamma^2)(p - 2u + m)
 */
#define NSFD_NUMERATOR (u - 2 * w[DIFFUSION] * (p - u) * (u - m))
#define NSFD_DENOMINATOR (1 + 2 * w[ADVECTION] * (u - m) + 2 * w[DIFFUSION] * ((p - u) - (u - m)))

/* The standard scheme, equation 3.1, has Phi = k and Gamma = h:
 *
 *   (U - u)/k + a (p^2 - u^2)/h + b (m^2 - 2u^2 + p^2)/h^2 = 0
 *
 * Solved for U, with each difference of squares then factored:
 *
 *   U = u - ((a k/h)(p^2 - u^2) + (b k/h^2)((p^2 - u^2) - (u^2 - m^2)))
 */
#define P2_MINUS_U2 ((p - u) * (p + u))
#define U2_MINUS_M2 ((u - m) * (u + m))
#define SFD_UPDATE (u - (w[ADVECTION] * P2_MINUS_U2 + w[DIFFUSION] * (P2_MINUS_U2 - U2_MINUS_M2)))

extern const scheme scheme_b22_nsfd1, scheme_b22_sfd;

/* With kappa = a/(2b) and the wave's speed c:
 *
 *   both    Phi = (e^(kappa c k) - 1)/(kappa c)                   equation 3.7
 *   NSFD1   Gamma = psi_1 = (e^(kappa h) - 1)/kappa               equation 3.6
 *   NSFD2   Gamma^2 = Psi_2 = psi_1 (1 - e^(-kappa h))/kappa      below equation 3.10 */
static denominators denominators_of(const bg_problem *problem) {
    if (problem->scheme == &scheme_b22_sfd)
        return (denominators){problem->h, 0};
    double kappa = problem->wave_k, Gamma = denominator(kappa, problem->h);
    if (problem->scheme != &scheme_b22_nsfd1)
        Gamma = sqrt(Gamma * denominator(-kappa, problem->h));
    return (denominators){Gamma, kappa * problem->wave_c};
}

static void set_weights(const bg_problem *problem, double k, double w[MOST_WEIGHTS]) {
    denominators steps = denominators_of(problem);
    double Phi = denominator(steps.time_rate, k), Gamma = steps.space;
    w[ADVECTION] = problem_constant(problem, "a") * Phi / Gamma;
    w[DIFFUSION] = problem_constant(problem, "b") * Phi / (Gamma * Gamma);
}

STENCIL(start_nonstandard, set_weights, NSFD_NUMERATOR, NSFD_DENOMINATOR)
STENCIL(start_standard, set_weights, SFD_UPDATE, STENCIL_ONE)

static void limit(const bg_problem *problem, const coefficient_bounds *data, double k,
                  step_limit *out) {
    limit_by_freezing(problem, data, denominators_of(problem), true, k, out);
}

static bool accepts_nonstandard(bg_problem *problem, bg_error *error) {
    if (!isfinite(problem->wave_k))
        return REFUSE(error, "scheme-mismatch", "/parameters/b",
                      "%s divides by b; make it negative, or use weno5", problem->scheme->name);
    return true;
}

#define NONSTANDARD                                                                                \
    "(u[n+1,j] - u[n,j])/Phi + 2*a*u[n+1,j]*(u[n,j] - u[n,j-1])/Gamma + "                          \
    "2*b*((u[n,j+1] - u[n,j])*(u[n,j] - u[n,j-1]) + u[n+1,j]*d2[n,j])/Gamma^2 = 0"
#define SHARED_DEFINITIONS {"Phi", "E(kappa*c, dt)"}, {"kappa", "a/(2*b)"}, DEFINE_E, DEFINE_D2

static const definition_text NSFD1_WHERE[] = {{"Gamma", "E(kappa, dx)"}, SHARED_DEFINITIONS, {0}};
static const definition_text NSFD2_WHERE[] = {
    {"Gamma", "sqrt(E(kappa, dx)*E(-kappa, dx))"}, SHARED_DEFINITIONS, {0}};
static const definition_text SFD_WHERE[] = {{"f[j]", "u[n,j]^2"}, {0}};

static const scheme_formula NSFD1[] = {{NONSTANDARD, .where = NSFD1_WHERE}, {0}};
static const scheme_formula NSFD2[] = {{NONSTANDARD, .where = NSFD2_WHERE}, {0}};
static const scheme_formula SFD[] = {
    {"(u[n+1,j] - u[n,j])/dt + a*(f[j+1] - f[j])/dx + b*(f[j+1] - 2*f[j] + f[j-1])/dx^2 = 0",
     .where = SFD_WHERE},
    {0},
};

const scheme scheme_b22_nsfd1 = {
    .name = "nsfd1",
    .summary = "Explicit nonstandard scheme with a one-sided denominator",
    .source = KOROGLU_2021 ", equation 3.3",
    .equations = {"b22"},
    .order_x = 1,
    .order_t = 1,
    .formulas = NSFD1,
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
    .formulas = NSFD2,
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
    .formulas = SFD,
    .cost = STENCIL_COST,
    .limit = limit,
    .start = start_standard,
};
