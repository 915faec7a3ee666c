/* Three-point schemes for any equation u_t = F(x, t, u, u_x, u_xx).
 *
 * Below, m, u and p are the old values at nodes j - 1, j and j + 1, and M, U and P the new ones.
 * L is F with central differences for its derivatives:
 *
 *   L(m, u, p; t) = F(x, t, u, (p - m)/(2h), (p - 2u + m)/h^2).
 *
 * The papers write each scheme for one F. Equation numbers are those of Symmetry 11, 1333,
 * except for Crank–Nicolson. */
#include "base/numeric.h"
#include "expr/transform.h"
#include "solvers/grid/explicit.h"
#include "solvers/grid/implicit.h"
#include "solvers/grid/schemes/step_limits.h"

enum { OPTION_ADVECTION, OPTION_SOLVER };
enum { SOLVER_NEWTON, SOLVER_JFNK };

/* Parses a formula in u, L, the step k and `known`. In an implicit scheme's residual, u and L
 * are at the new time, and `known` holds what was computed from the old state. */
static expr step_formula(march *m, const char *source) {
    expr_graph *g = &m->graph;
    expr L =
        differenced(m, m->problem->rate, (advection_form)m->problem->options[OPTION_ADVECTION]);
    const binding names[] = {
        {"u", expr_variable(g, VAR_U)},
        {"known", expr_variable(g, VAR_KNOWN)},
        {"k", expr_variable(g, VAR_K)},
        {"L", L},
        {NULL, 0},
    };
    return formula(g, source, names);
}

/* Equation 27: (U - u)/k = L(m, u, p; t). */
static bool start_ftcs(march *m) {
    return explicit_start(m, step_formula(m, "u + k*L"));
}

/* Equation 26: U = u exp(k L(m, u, p; t)/u). */
static bool start_eefdm(march *m) {
    m->needs_positive = true;
    return explicit_start(m, step_formula(m, "u*exp(k*L/u)"));
}

/* Equation 34: U = u exp(k L(M, U, P; t + k)/u). Newton's method fails on that form for long
 * steps, so this solves its logarithm, u log(U/u) - k L(M, U, P; t + k) = 0. */
static bool start_fiefdm(march *m) {
    m->needs_positive = true;
    return implicit_start(
        m, (implicit_scheme){.known = step_formula(m, "u"),
                             .residual = step_formula(m, "known*log(u/known) - k*L")});
}

/* Equation 4 of the paper named in scheme_crank_nicolson:
 *
 *   (U - u)/k = (L(m, u, p; t) + L(M, U, P; t + k))/2.
 *
 * The paper prints (p - u)/h for u_x, which the option advection = forward selects. */
static bool start_crank_nicolson(march *m) {
    implicit_scheme definition = {
        .known = step_formula(m, "u + 0.5*k*L"),
        .residual = step_formula(m, "u - known - 0.5*k*L"),
        .jacobian_free = m->problem->options[OPTION_SOLVER] == SOLVER_JFNK,
    };
    if (definition.jacobian_free) {
        /* The diffusion term makes plain GMRES need more iterations on finer grids, so the
         * preconditioner is that term's part of the Jacobian. */
        expr_graph *g = &m->graph;
        expr D = differenced(m, expr_derivative(g, m->problem->rate, VAR_UXX), ADVECTION_CENTRAL);
        const binding names[] = {{"D", D},
                                 {"k", expr_variable(g, VAR_K)},
                                 {"h", expr_constant(g, m->problem->h)},
                                 {NULL, 0}};
        definition.stiffness = formula(g, "0.5*k/h^2*max(D, 0)", names);
    }
    return implicit_start(m, definition);
}

static void limit_explicit(const bg_problem *problem, const coefficient_bounds *data, double k,
                           step_limit *out) {
    limit_by_freezing(problem, data, (denominators){problem->h, 0}, false, k, out);
}

/* Implicit steps have no diffusive or advective limit. But on a growing reaction their
 * amplification factor has a pole, at k dF/du = 1 for a backward step and 2 for the trapezoid
 * rule, and has the wrong sign beyond it. */
static void limit_implicit(const bg_problem *problem, const coefficient_bounds *data, double k,
                           step_limit *out) {
    limit_explicit(problem, data, k, out);
    out->condition = problem->scheme->order_t == 1 ? "dt dF/du < 1" : "dt dF/du < 2";
    out->stable_dt = problem->scheme->order_t / data->growth;
    out->default_dt = out->stable_dt / 2;
}

#define L_WITH_SLOPE(slope)                                                                        \
    "F(x[j], t[n], u[n,j], " slope ", (u[n,j+1] - 2*u[n,j] + u[n,j-1])/dx^2)"
#define TRAPEZOID_RULE "(u[n+1,j] - u[n,j])/dt = (L[n,j] + L[n+1,j])/2"

static const definition_text CENTRAL[] = {{"L[n,j]", L_WITH_SLOPE("(u[n,j+1] - u[n,j-1])/(2*dx)")},
                                          {0}};
static const definition_text FORWARD[] = {{"L[n,j]", L_WITH_SLOPE("(u[n,j+1] - u[n,j])/dx")}, {0}};

static const scheme_formula FTCS[] = {{"(u[n+1,j] - u[n,j])/dt = L[n,j]", .where = CENTRAL}, {0}};
static const scheme_formula EEFDM[] = {
    {"u[n+1,j] = u[n,j]*exp(dt*L[n,j]/u[n,j])", .where = CENTRAL}, {0}};
static const scheme_formula FIEFDM[] = {
    {"u[n,j]*log(u[n+1,j]/u[n,j]) = dt*L[n+1,j]", .where = CENTRAL}, {0}};
static const scheme_formula CRANK_NICOLSON[] = {
    {TRAPEZOID_RULE, .where = CENTRAL},
    {TRAPEZOID_RULE, .where = FORWARD, .option = "advection", .option_value = "forward"},
    {0},
};

const scheme scheme_ftcs = {
    .name = "ftcs",
    .summary = "Forward in time, central in space",
    .source = HUXLEY_PAPER ", equation 27",
    .order_x = 2,
    .order_t = 1,
    .formulas = FTCS,
    .cost = EXPLICIT_COST,
    .limit = limit_explicit,
    .start = start_ftcs,
};

const scheme scheme_eefdm = {
    .name = "eefdm",
    .summary = "Explicit exponential scheme; needs u > 0",
    .source = HUXLEY_PAPER ", equation 26",
    .order_x = 2,
    .order_t = 1,
    .formulas = EEFDM,
    .cost = EXPLICIT_COST,
    .limit = limit_explicit,
    .start = start_eefdm,
};

const scheme scheme_fiefdm = {
    .name = "fiefdm",
    .summary = "Fully implicit exponential scheme; needs u > 0",
    .source = HUXLEY_PAPER ", equation 34",
    .order_x = 2,
    .order_t = 1,
    .formulas = FIEFDM,
    .cost = IMPLICIT_COST,
    .limit = limit_implicit,
    .start = start_fiefdm,
};

const scheme scheme_crank_nicolson = {
    .name = "crank-nicolson",
    .summary = "The trapezoid rule in time, central in space",
    .source =
        "A numerical approximation for the one-dimensional Burger–Fisher equation, equation 4",
    .order_x = 2,
    .order_t = 2,
    .options =
        {
            [OPTION_ADVECTION] =
                {"advection",
                 "The difference for u_x; forward, as the paper prints it, is first order",
                 .values = {"central", "forward"}},
            [OPTION_SOLVER] = {"solver", "Newton with the Jacobian, or Jacobian-free Newton–GMRES",
                               .values = {"newton", "jfnk"}},
        },
    .formulas = CRANK_NICOLSON,
    .cost = IMPLICIT_COST,
    .limit = limit_implicit,
    .start = start_crank_nicolson,
};
