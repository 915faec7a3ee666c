/* Nonstandard finite-difference schemes for the Burgers–Huxley equation
 *
 *   u_t + alpha u u_x = nu u_xx + beta (1 + gamma) u^2 - beta gamma u - beta u^3.
 *
 * Equation numbers and symbols are those of Symmetry 11, 1333, which has nu = 1. Here m, u and p
 * stand for its U_{j-1}^n, U_j^n and U_{j+1}^n, and U for the new value U_j^{n+1}.
 *
 * Each scheme is linear in U, so U is a ratio of polynomials in the old values. The code collects
 * their coefficients once for each step length, and evaluates them in Horner's form. */
#include "solvers/grid/schemes/step_limits.h"
#include "solvers/grid/stencil.h"

#include <math.h>

/* The weights: the paper's R and alpha r, then the coefficient of each other term in the numerator
 * (NUM) and denominator (DEN). The squares and cubes are of u, or of m in nsfd-zibaei. */
enum { R, ALPHA_R, NUM_U, NUM_SQUARE, NUM_CUBE, DEN_CONSTANT, DEN_U, DEN_SQUARE };

/* Equation 9: psi = (e^(beta h) - 1)/beta and phi = (e^(beta k) - 1)/beta. */
static denominators nsfd_denominators(const bg_problem *problem) {
    double beta = problem_constant(problem, "beta");
    return (denominators){.space = denominator(beta, problem->h), .time_rate = beta};
}

/* Below equation 7: Gamma = (e^(2 A1 h) - 1)/(2 A1) and Phi = (1 - e^(-2 A1 A2 k))/(2 A1 A2).
 * A1 and A2 are the steepness and speed of the travelling wave. They come from the true wave, since
 * the one that the paper prints is not a solution (docs/validation.md). */
static denominators zibaei_denominators(const bg_problem *problem) {
    double A1 = problem->wave_k, A2 = problem->wave_c;
    return (denominators){.space = denominator(2 * A1, problem->h), .time_rate = -2 * A1 * A2};
}

/* Sets R = nu phi/psi^2 and alpha r = alpha phi/psi, and returns phi beta. */
static double set_mesh_ratios(const bg_problem *problem, denominators steps, double k, double *w) {
    double phi = denominator(steps.time_rate, k), psi = steps.space;
    w[R] = problem_constant(problem, "nu") * phi / (psi * psi);
    w[ALPHA_R] = problem_constant(problem, "alpha") * phi / psi;
    return problem_constant(problem, "beta") * phi;
}

/* NSFD1, equation 8:
 *
 *   (U - u)/phi = nu (p - 2u + m)/psi^2 - alpha U (u - m)/psi
 *                 + beta (1 + gamma)(2u^2 - u U) - beta gamma U - beta U u^2
 *
 * Solved for U, it is equation 10:
 *
 *                   R (m + p) + (1 - 2R) u + 2 phi beta (1 + gamma) u^2
 *   U = ----------------------------------------------------------------------------
 *       1 + phi beta gamma + alpha r (u - m) + phi beta (1 + gamma) u + phi beta u^2
 */
static void nsfd1_weights(const bg_problem *problem, double k, double w[MOST_WEIGHTS]) {
    double phi_beta = set_mesh_ratios(problem, nsfd_denominators(problem), k, w);
    double gamma = problem_constant(problem, "gamma");
    w[NUM_U] = 1 - 2 * w[R];
    w[NUM_SQUARE] = 2 * phi_beta * (1 + gamma);
    w[DEN_CONSTANT] = 1 + phi_beta * gamma;
    w[DEN_U] = w[ALPHA_R] + phi_beta * (1 + gamma);
    w[DEN_SQUARE] = phi_beta;
}

#define NSFD1_NUMERATOR (w[R] * (m + p) + u * (w[NUM_U] + w[NUM_SQUARE] * u))
#define NSFD1_DENOMINATOR (w[DEN_CONSTANT] - w[ALPHA_R] * m + u * (w[DEN_U] + w[DEN_SQUARE] * u))
STENCIL(start_nsfd1, nsfd1_weights, NSFD1_NUMERATOR, NSFD1_DENOMINATOR)

/* NSFD2, equation 14:
 *
 *   (U - u)/phi = nu (p - 2u + m)/psi^2 - alpha U (u - m)/psi
 *                 + beta (1 + gamma) u^2 - beta gamma U - 2 beta U u^2 + beta u^3
 *
 * Solved for U, it is equation 15:
 *
 *       R (m + p) + (1 - 2R) u + phi beta (1 + gamma) u^2 + phi beta u^3
 *   U = ----------------------------------------------------------------
 *            1 + phi beta gamma + alpha r (u - m) + 2 phi beta u^2
 */
static void nsfd2_weights(const bg_problem *problem, double k, double w[MOST_WEIGHTS]) {
    double phi_beta = set_mesh_ratios(problem, nsfd_denominators(problem), k, w);
    double gamma = problem_constant(problem, "gamma");
    w[NUM_U] = 1 - 2 * w[R];
    w[NUM_SQUARE] = phi_beta * (1 + gamma);
    w[NUM_CUBE] = phi_beta;
    w[DEN_CONSTANT] = 1 + phi_beta * gamma;
    w[DEN_U] = w[ALPHA_R];
    w[DEN_SQUARE] = 2 * phi_beta;
}

#define NSFD2_NUMERATOR (w[R] * (m + p) + u * (w[NUM_U] + u * (w[NUM_SQUARE] + w[NUM_CUBE] * u)))
#define NSFD2_DENOMINATOR (w[DEN_CONSTANT] - w[ALPHA_R] * m + u * (w[DEN_U] + w[DEN_SQUARE] * u))
STENCIL(start_nsfd2, nsfd2_weights, NSFD2_NUMERATOR, NSFD2_DENOMINATOR)

/* The scheme of Zibaei et al., equation 7, where Psi = Gamma^2:
 *
 *   (U - u)/Phi = nu (p - 2u + m)/Psi - alpha U (u - m)/Gamma
 *                 + beta (1 + gamma) m^2 - beta gamma U + beta (m^3/2 - 3 m^2 U/2)
 *
 * Solved for U, with R = nu Phi/Psi and r = Phi/Gamma:
 *
 *       R (m + p) + (1 - 2R) u + Phi beta (1 + gamma) m^2 + Phi beta m^3/2
 *   U = ------------------------------------------------------------------
 *            1 + Phi beta gamma + alpha r (u - m) + 3 Phi beta m^2/2
 */
static void zibaei_weights(const bg_problem *problem, double k, double w[MOST_WEIGHTS]) {
    double Phi_beta = set_mesh_ratios(problem, zibaei_denominators(problem), k, w);
    double gamma = problem_constant(problem, "gamma");
    w[NUM_U] = 1 - 2 * w[R];
    w[NUM_SQUARE] = Phi_beta * (1 + gamma);
    w[NUM_CUBE] = 0.5 * Phi_beta;
    w[DEN_CONSTANT] = 1 + Phi_beta * gamma;
    w[DEN_SQUARE] = 1.5 * Phi_beta;
}

#define ZIBAEI_NUMERATOR (w[R] * (m + p) + w[NUM_U] * u + m * m * (w[NUM_SQUARE] + w[NUM_CUBE] * m))
#define ZIBAEI_DENOMINATOR (w[DEN_CONSTANT] + w[ALPHA_R] * (u - m) + w[DEN_SQUARE] * (m * m))
STENCIL(start_zibaei, zibaei_weights, ZIBAEI_NUMERATOR, ZIBAEI_DENOMINATOR)

/* Theorems 1 and 2 of the paper ask only for 1 - 2R >= 0, which keeps u positive but does not
 * keep it below gamma. This limit is the stronger 1 - 2R - alpha r gamma >= 0. In reports and
 * in step_limits.h, "r" includes the factor alpha. */
static void limit_bounded(const bg_problem *problem, const coefficient_bounds *data, double k,
                          step_limit *out) {
    limit_by_bounds(problem, data, nsfd_denominators(problem), problem_constant(problem, "gamma"),
                    k, out);
}

static void limit_zibaei(const bg_problem *problem, const coefficient_bounds *data, double k,
                         step_limit *out) {
    limit_by_freezing(problem, data, zibaei_denominators(problem), true, k, out);
}

static bool accepts_zibaei(bg_problem *problem, bg_error *error) {
    if (!isfinite(problem->wave_k * problem->wave_c))
        return REFUSE(error, "no-travelling-wave", "/parameters",
                      "nsfd-zibaei takes its denominators from the travelling wave, and these "
                      "parameters have none; use nsfd1 or adaptive");
    return true;
}

#define TRANSPORT                                                                                  \
    "(u[n+1,j] - u[n,j])/phi + alpha*u[n+1,j]*(u[n,j] - u[n,j-1])/psi = nu*d2[n,j]/psi^2"

static const definition_text NSFD_WHERE[] = {
    {"phi", "E(beta, dt)"}, {"psi", "E(beta, dx)"}, DEFINE_E, DEFINE_D2, {0},
};
static const definition_text ZIBAEI_WHERE[] = {
    {"phi", "E(-2*A1*A2, dt)"},
    {"psi", "E(2*A1, dx)"},
    {"A1", "gamma*if(alpha > 0, beta/(rho + alpha), (rho - alpha)/(8*nu))"},
    {"A2", "(alpha*gamma + (2 - gamma)*(alpha + rho)/2)/2"},
    {"rho", "sqrt(alpha^2 + 8*beta*nu)"},
    DEFINE_E,
    DEFINE_D2,
    {0},
};

static const scheme_formula NSFD1[] = {
    {TRANSPORT
     " + beta*((1 + gamma)*(2*u[n,j]^2 - u[n,j]*u[n+1,j]) - gamma*u[n+1,j] - u[n,j]^2*u[n+1,j])",
     NSFD_WHERE, .bounds = {"0", "gamma"}},
    {0},
};
static const scheme_formula NSFD2[] = {
    {TRANSPORT " + beta*((1 + gamma)*u[n,j]^2 - gamma*u[n+1,j] - 2*u[n,j]^2*u[n+1,j] + u[n,j]^3)",
     NSFD_WHERE, .bounds = {"0", "gamma"}},
    {0},
};
static const scheme_formula ZIBAEI[] = {
    {TRANSPORT
     " + beta*((1 + gamma)*u[n,j-1]^2 - gamma*u[n+1,j] + u[n,j-1]^3/2 - 3*u[n,j-1]^2*u[n+1,j]/2)",
     .where = ZIBAEI_WHERE},
    {0},
};

const scheme scheme_huxley_nsfd1 = {
    .name = "nsfd1",
    .summary = "Explicit nonstandard scheme that keeps u between 0 and gamma",
    .source = HUXLEY_PAPER ", equation 10",
    .equations = {"burgers-huxley"},
    .order_x = 1,
    .order_t = 1,
    .formulas = NSFD1,
    .cost = STENCIL_COST,
    .limit = limit_bounded,
    .start = start_nsfd1,
};

const scheme scheme_huxley_nsfd2 = {
    .name = "nsfd2",
    .summary = "As nsfd1, with the reaction term split another way",
    .source = HUXLEY_PAPER ", equation 15",
    .equations = {"burgers-huxley"},
    .order_x = 1,
    .order_t = 1,
    .formulas = NSFD2,
    .cost = STENCIL_COST,
    .limit = limit_bounded,
    .start = start_nsfd2,
};

const scheme scheme_huxley_zibaei = {
    .name = "nsfd-zibaei",
    .summary = "Explicit nonstandard scheme with denominators from the travelling wave",
    .source = HUXLEY_PAPER ", equation 7",
    .equations = {"burgers-huxley"},
    .order_x = 1,
    .order_t = 1,
    .formulas = ZIBAEI,
    .cost = STENCIL_COST,
    .accepts = accepts_zibaei,
    .limit = limit_zibaei,
    .start = start_zibaei,
};
