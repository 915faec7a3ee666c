/* Exact finite-difference schemes: the travelling wave of speed c satisfies them with no
 * truncation error when k = h/c.
 *
 * Below, m, u and p are the old values at nodes j - 1, j and j + 1, and M, U and P the new ones.
 * For a wave that is a function of e^(-kappa (x - c t)), the papers' denominators are
 *
 *   psi1 = (e^(kappa h) - 1)/kappa,   psi2 = (1 - e^(-kappa h))/kappa,   phi_i = psi_i/c.
 *
 * An explicit scheme's formula gives U. An implicit scheme's is a residual that is zero at the
 * solution; in its text, m, u and p name the new values, and `old` the node's old value. */
#include "base/numeric.h"
#include "expr/transform.h"
#include "solvers/grid/explicit.h"
#include "solvers/grid/implicit.h"
#include "solvers/grid/schemes/step_limits.h"

#include <string.h>

/* Burgers–Fisher: Zhang, Wang and Ding (2014), equation 25, or 14 when beta = 0. The paper has
 * alpha = nu = beta = 1. It prints the reaction as m (1 - u), with which the scheme is not exact.
 *
 *   (U - u)/phi2 = nu (p - 2u + m)/(psi1 psi2) - alpha u (p - m)/(2 psi2) + beta u (1 - m)
 */
static const char FISHER_EXPLICIT[] =
    "u + psi2/c*(nu*((p - u) - (u - m))/(psi1*psi2) - alpha*u*(p - m)/(2*psi2) + beta*u*(1 - m))";

/* Equation 24, or 13 when beta = 0. Its printed reaction, P (1 - U), is corrected likewise.
 *
 *   (U - u)/phi1 = nu (P - 2U + M)/(psi1 psi2) - alpha U (P - M)/(2 psi1) + beta U (1 - P)
 */
static const char FISHER_IMPLICIT[] =
    "u - old - "
    "psi1/c*(nu*((p - u) - (u - m))/(psi1*psi2) - alpha*u*(p - m)/(2*psi1) + beta*u*(1 - p))";

/* B(2,2): Köroğlu and Aydın (2021), equation 2.11, multiplied by 2b u.
 *
 *   (U - u)/phi2 + a u (p - m)/psi2 + 2b (u (p - 2u + m) + (u - m)^2)/(psi1 psi2) = 0
 */
static const char B22_EXPLICIT[] =
    "u - psi2/c*(a*u*(p - m)/psi2 + 2*b*(u*((p - u) - (u - m)) + (u - m)^2)/(psi1*psi2))";

/* Equation 2.10, multiplied by 2b U.
 *
 *   (U - u)/phi1 + a U (P - M)/psi1 + 2b (U (P - 2U + M) + (P - U)^2)/(psi1 psi2) = 0
 */
static const char B22_IMPLICIT[] =
    "u - old + psi1/c*(a*u*(p - m)/psi1 + 2*b*(u*((p - u) - (u - m)) + (p - u)^2)/(psi1*psi2))";

static const char *const formulas[2][2] = {{FISHER_EXPLICIT, FISHER_IMPLICIT},
                                           {B22_EXPLICIT, B22_IMPLICIT}};

static bool is_implicit(const bg_problem *problem) {
    return strcmp(problem->scheme->name, "exact-implicit") == 0;
}

/* Builds the scheme's formula with the problem's parameters and denominators put in. */
static expr build(const bg_problem *problem, expr_graph *g) {
    bool b22 = strcmp(problem->named->name, "b22") == 0;
    double kappa = b22 ? problem->wave_k : 2 * problem->wave_k;
    binding names[MOST_NAMED_PARAMETERS + 10] = {
        {"m", expr_variable(g, VAR_M)},
        {"u", expr_variable(g, VAR_U)},
        {"p", expr_variable(g, VAR_P)},
        {"old", expr_variable(g, VAR_KNOWN)},
        {"psi1", expr_constant(g, denominator(kappa, problem->h))},
        {"psi2", expr_constant(g, denominator(-kappa, problem->h))},
        {"c", expr_constant(g, problem->wave_c)},
        {"beta", EXPR_ZERO},
    };
    size_t count = 8;
    for (const named_parameter *own = problem->named->parameters; own->name; own++)
        names[count++] =
            (binding){own->name, expr_constant(g, problem_constant(problem, own->name))};
    return formula(g, formulas[b22][is_implicit(problem)], names);
}

static bool start(march *m) {
    expr built = build(m->problem, &m->graph);
    if (!is_implicit(m->problem))
        return explicit_start(m, built);
    /* From the old values themselves, Newton's method can find another root on a steep front. */
    return implicit_start(m, (implicit_scheme){.known = expr_variable(&m->graph, VAR_U),
                                               .residual = built,
                                               .shifted_guess = true});
}

static bool accepts(bg_problem *problem, bg_error *error) {
    const char *name = problem->scheme->name;
    if (!(isfinite(problem->wave_k) && isfinite(problem->wave_c) && problem->wave_c > 0))
        return REFUSE(error, "no-travelling-wave", "/parameters",
                      "%s needs a travelling wave that moves to the right, and these parameters "
                      "have none; change them, or use adaptive",
                      name);
    for (int side = 0; side < 2; side++)
        if (problem->ends[side].kind != END_VALUE)
            return REFUSE(error, "scheme-mismatch", "/boundary",
                          "%s needs the value of u at both ends; give those, or use crank-nicolson "
                          "or adaptive",
                          name);
    return true;
}

enum { MOST_NODES = 1024 };
enum { VALUE, D_DM, D_DU, D_DP, OUTPUTS };

/* The exact wave around a sample of interior nodes j, and the scheme's formula and its
 * derivatives there. One step moves the wave one node to the right, so the old values at j - 2,
 * j - 1 and j are also the new values at j - 1, j and j + 1. */
typedef struct wave_nodes {
    size_t count;
    double u[4][MOST_NODES]; /* at nodes j - 2 ... j + 1 */
    double outputs[OUTPUTS][MOST_NODES];
} wave_nodes;

static void sample_wave(const bg_problem *problem, profile *wave, wave_nodes *nodes) {
    size_t interior = problem->intervals - 1;
    nodes->count = interior < MOST_NODES ? interior : MOST_NODES;
    double x[MOST_NODES];
    for (int offset = 0; offset < 4; offset++) {
        for (size_t i = 0; i < nodes->count; i++)
            x[i] =
                problem_node(problem, 1 + i * interior / nodes->count) + (offset - 2) * problem->h;
        profile_sample(wave, 0, x, nodes->count, nodes->u[offset]);
    }
}

/* Reports how far one step departs from the wave, and the factor by which it multiplies rounding
 * errors. */
static void report_defect_and_growth(const bg_problem *problem, const wave_nodes *nodes,
                                     report *out) {
    bool implicit = is_implicit(problem);
    double defect = 0, growth = 0;
    for (size_t i = 0; i < nodes->count; i++) {
        double d_dm = nodes->outputs[D_DM][i], d_du = nodes->outputs[D_DU][i],
               d_dp = nodes->outputs[D_DP][i];
        double value = nodes->outputs[VALUE][i];
        defect = larger(defect, implicit ? fabs(value) / larger(1, fabs(d_du))
                                         : fabs(value - nodes->u[1][i]));
        /* What a step does to an error that alternates in sign from node to node. */
        double sawtooth = fabs(d_du - d_dm - d_dp);
        growth = larger(growth, implicit ? 1 / sawtooth : sawtooth);
    }
    figures_set(&out->diagnostics, "one_step_defect", defect);
    figures_set(&out->diagnostics, "round_off_growth", growth);
    if (!implicit && portable_pow(growth, (double)problem->steps) > 10)
        report_warn(
            out, WARN_ROUND_OFF_GROWTH,
            "exact-explicit multiplies round-off by up to %.3g a step, because dt = dx/c is past "
            "the diffusion limit, and all digits are lost in about %.0f steps; use exact-implicit",
            growth, ceil(36 / portable_log(growth)));
}

static bool check(const bg_problem *problem, report *out) {
    expr_graph g;
    if (!expr_graph_copy(&g, &problem->graph))
        return false;
    arena memory = {0};
    expr built = build(problem, &g);
    expr outputs[OUTPUTS] = {built, expr_derivative(&g, built, VAR_M),
                             expr_derivative(&g, built, VAR_U), expr_derivative(&g, built, VAR_P)};
    expr_program *program =
        expr_compile(&g, outputs, OUTPUTS, (expr_layout){.set = problem->policy.set}, &memory);
    profile *wave = profile_of(problem, problem->wave, &memory);
    wave_nodes *nodes = arena_alloc(&memory, 1, sizeof *nodes);
    bool ok = !memory.failed;
    if (ok) {
        sample_wave(problem, wave, nodes);
        double(*u)[MOST_NODES] = nodes->u + !is_implicit(problem);
        const double *inputs[VAR_KINDS] = {
            [VAR_M] = u[0], [VAR_U] = u[1], [VAR_P] = u[2], [VAR_KNOWN] = nodes->u[2]};
        expr_run(program, inputs, nodes->count,
                 (double *[]){nodes->outputs[0], nodes->outputs[1], nodes->outputs[2],
                              nodes->outputs[3]});
        report_defect_and_growth(problem, nodes, out);
    }
    arena_free(&memory);
    expr_graph_free(&g);
    return ok;
}

#define SHARED_DEFINITIONS {"psi1", "E(kappa, dx)"}, {"psi2", "E(-kappa, dx)"}, DEFINE_E, DEFINE_D2
#define BURGERS_OLD                                                                                \
    "c*(u[n+1,j] - u[n,j])/psi2 + alpha*u[n,j]*(u[n,j+1] - u[n,j-1])/(2*psi2) = "                  \
    "nu*d2[n,j]/(psi1*psi2)"
#define BURGERS_NEW                                                                                \
    "c*(u[n+1,j] - u[n,j])/psi1 + alpha*u[n+1,j]*(u[n+1,j+1] - u[n+1,j-1])/(2*psi1) = "            \
    "nu*d2[n+1,j]/(psi1*psi2)"

static const definition_text BURGERS_WHERE[] = {
    {"c", "alpha/2"}, {"kappa", "-alpha/(2*nu)"}, SHARED_DEFINITIONS, {0}};
static const definition_text FISHER_WHERE[] = {
    {"c", "alpha/2 + 2*beta*nu/alpha"}, {"kappa", "-alpha/(2*nu)"}, SHARED_DEFINITIONS, {0}};
static const definition_text B22_WHERE[] = {{"kappa", "a/(2*b)"}, SHARED_DEFINITIONS, {0}};

static const scheme_formula FISHER_EXPLICIT_TEXT[] = {
    {BURGERS_OLD " + beta*u[n,j]*(1 - u[n,j-1])", .where = FISHER_WHERE},
    {BURGERS_OLD, BURGERS_WHERE, .equation = "burgers"},
    {0},
};
static const scheme_formula FISHER_IMPLICIT_TEXT[] = {
    {BURGERS_NEW " + beta*u[n+1,j]*(1 - u[n+1,j+1])", .where = FISHER_WHERE},
    {BURGERS_NEW, BURGERS_WHERE, .equation = "burgers"},
    {0},
};
static const scheme_formula B22_EXPLICIT_TEXT[] = {
    {"c*(u[n+1,j] - u[n,j])/psi2 + a*u[n,j]*(u[n,j+1] - u[n,j-1])/psi2 + "
     "2*b*(u[n,j]*d2[n,j] + (u[n,j] - u[n,j-1])^2)/(psi1*psi2) = 0",
     .where = B22_WHERE},
    {0},
};
static const scheme_formula B22_IMPLICIT_TEXT[] = {
    {"c*(u[n+1,j] - u[n,j])/psi1 + a*u[n+1,j]*(u[n+1,j+1] - u[n+1,j-1])/psi1 + "
     "2*b*(u[n+1,j]*d2[n+1,j] + (u[n+1,j+1] - u[n+1,j])^2)/(psi1*psi2) = 0",
     .where = B22_WHERE},
    {0},
};

#define EXACT_SCHEME .follows_wave = true, .accepts = accepts, .check = check, .start = start
#define EXPLICIT                                                                                   \
    .cost = EXPLICIT_COST, .name = "exact-explicit",                                               \
    .summary = "Exact on the travelling wave at dt = dx/c, but amplifies round-off"
#define IMPLICIT                                                                                   \
    .cost = IMPLICIT_COST, .name = "exact-implicit",                                               \
    .summary = "Exact on the travelling wave at dt = dx/c"

const scheme scheme_fisher_exact_explicit = {EXPLICIT, .source = ZHANG_2014 ", equations 14 and 25",
                                             .equations = {"burgers", "burgers-fisher"},
                                             .formulas = FISHER_EXPLICIT_TEXT, EXACT_SCHEME};
const scheme scheme_fisher_exact_implicit = {IMPLICIT, .source = ZHANG_2014 ", equations 13 and 24",
                                             .equations = {"burgers", "burgers-fisher"},
                                             .formulas = FISHER_IMPLICIT_TEXT, EXACT_SCHEME};
const scheme scheme_b22_exact_explicit = {EXPLICIT, .source = KOROGLU_2021 ", equation 2.11",
                                          .equations = {"b22"}, .formulas = B22_EXPLICIT_TEXT,
                                          EXACT_SCHEME};
const scheme scheme_b22_exact_implicit = {IMPLICIT, .source = KOROGLU_2021 ", equation 2.10",
                                          .equations = {"b22"}, .formulas = B22_IMPLICIT_TEXT,
                                          EXACT_SCHEME};
