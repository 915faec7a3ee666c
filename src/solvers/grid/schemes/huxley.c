/* Nonstandard schemes for u_t + alpha u u_x = nu u_xx + beta u (1 - u)(u - gamma).
 * Symmetry 11, 1333, equations 7, 10 and 15:
 *
 *   v = ((1 - 2R) u + R (m + p) + beta phi gain) / (1 + r (u - m) + beta phi loss)
 *
 * with R = nu phi/psi^2 and r = alpha phi/psi, and
 *
 *                 phi, psi                  gain                     loss
 *   nsfd1         E(beta, k), E(beta, h)    2 (1 + gamma) u^2        gamma + (1 + gamma) u + u^2
 *   nsfd2         the same                  (1 + gamma) u^2 + u^3    gamma + 2 u^2
 *   nsfd-zibaei   E(-2 K c, k), E(2 K, h)   (1 + gamma) m^2 + m^3/2  gamma + 3 m^2/2
 *
 * where K and c are the travelling wave's. Numerator and denominator are polynomials, taken in
 * Horner's form: N1 ... N3 and D0 ... D2 are their coefficients. */
#include "solvers/grid/schemes/step_limits.h"
#include "solvers/grid/stencil.h"

#include <math.h>

enum { NEIGHBOURS, UPWIND, N1, N2, N3, D0, D1, D2 };

#define NSFD1_ABOVE(w, m, u, p) ((w)[NEIGHBOURS] * ((m) + (p)) + (u) * ((w)[N1] + (w)[N2] * (u)))
#define NSFD2_ABOVE(w, m, u, p)                                                                    \
    ((w)[NEIGHBOURS] * ((m) + (p)) + (u) * ((w)[N1] + (u) * ((w)[N2] + (w)[N3] * (u))))
#define NSFD_BELOW(w, m, u, p) ((w)[D0] - (w)[UPWIND] * (m) + (u) * ((w)[D1] + (w)[D2] * (u)))
#define ZIBAEI_ABOVE(w, m, u, p)                                                                   \
    ((w)[NEIGHBOURS] * ((m) + (p)) + (w)[N1] * (u) + (m) * (m) * ((w)[N2] + (w)[N3] * (m)))
#define ZIBAEI_BELOW(w, m, u, p) ((w)[D0] + (w)[UPWIND] * ((u) - (m)) + (w)[D2] * ((m) * (m)))

static denominators reaction_steps(const bg_problem *problem) {
    double beta = problem_constant(problem, "beta");
    return (denominators){denominator(beta, problem->h), beta};
}

static denominators wave_steps(const bg_problem *problem) {
    return (denominators){denominator(2 * problem->wave_k, problem->h),
                          -2 * problem->wave_k * problem->wave_c};
}

/* gain = gain[0] (1 + gamma) y^2 + gain[1] y^3 and loss = gamma + loss[0] (1 + gamma) y + loss[1]
 * y^2. */
static void weigh(const bg_problem *problem, denominators steps, double k, const double gain[2],
                  const double loss[2], double *w) {
    double phi = denominator(steps.time_rate, k), psi = steps.space;
    double reaction = problem_constant(problem, "beta") * phi,
           gamma = problem_constant(problem, "gamma");
    w[NEIGHBOURS] = problem_constant(problem, "nu") * phi / (psi * psi);
    w[UPWIND] = problem_constant(problem, "alpha") * phi / psi;
    w[N1] = 1 - 2 * w[NEIGHBOURS];
    w[N2] = reaction * gain[0] * (1 + gamma);
    w[N3] = reaction * gain[1];
    w[D0] = 1 + reaction * gamma;
    w[D1] = w[UPWIND] + reaction * loss[0] * (1 + gamma);
    w[D2] = reaction * loss[1];
}

static void weigh_nsfd1(const bg_problem *problem, double k, double w[MOST_WEIGHTS]) {
    weigh(problem, reaction_steps(problem), k, (double[]){2, 0}, (double[]){1, 1}, w);
}

static void weigh_nsfd2(const bg_problem *problem, double k, double w[MOST_WEIGHTS]) {
    weigh(problem, reaction_steps(problem), k, (double[]){1, 1}, (double[]){0, 2}, w);
}

static void weigh_zibaei(const bg_problem *problem, double k, double w[MOST_WEIGHTS]) {
    weigh(problem, wave_steps(problem), k, (double[]){1, 0.5}, (double[]){0, 1.5}, w);
}

STENCIL(start_nsfd1, weigh_nsfd1, NSFD1_ABOVE, NSFD_BELOW)
STENCIL(start_nsfd2, weigh_nsfd2, NSFD2_ABOVE, NSFD_BELOW)
STENCIL(start_zibaei, weigh_zibaei, ZIBAEI_ABOVE, ZIBAEI_BELOW)

/* The paper asks only for 1 - 2R >= 0, which keeps u positive but not below gamma. */
static void limit_bounded(const bg_problem *problem, const coefficient_bounds *data, double k,
                          step_limit *out) {
    limit_by_bounds(problem, data, reaction_steps(problem), problem_constant(problem, "gamma"), k,
                    out);
}

static void limit_zibaei(const bg_problem *problem, const coefficient_bounds *data, double k,
                         step_limit *out) {
    limit_by_freezing(problem, data, wave_steps(problem), true, k, out);
}

static bool accepts_zibaei(bg_problem *problem, bg_error *error) {
    if (!isfinite(problem->wave_k * problem->wave_c))
        return REFUSE(error, "no-travelling-wave", "/parameters",
                      "nsfd-zibaei takes its denominators from the travelling wave, and these "
                      "parameters have none; use nsfd1 or adaptive");
    return true;
}

const scheme scheme_huxley_nsfd1 = {
    .name = "nsfd1",
    .summary = "Explicit nonstandard scheme that keeps u between 0 and gamma",
    .source = HUXLEY_PAPER ", equation 10",
    .equations = {"burgers-huxley"},
    .order_x = 1,
    .order_t = 1,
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
    .cost = STENCIL_COST,
    .accepts = accepts_zibaei,
    .limit = limit_zibaei,
    .start = start_zibaei,
};
