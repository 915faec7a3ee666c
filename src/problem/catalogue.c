#include "problem/catalogue.h"

#define ALPHA                                                                                      \
    { "alpha", 1, "strength of advection" }
#define BETA                                                                                       \
    { "beta", 1, "rate of reaction" }
#define DELTA                                                                                      \
    { "delta", 1, "power of u in the nonlinear terms" }
#define NU                                                                                         \
    { "nu", 1, "diffusivity" }
#define X0                                                                                         \
    { "x0", 0, "where the wave starts" }
#define B_PARAMETERS                                                                               \
    {"a", 1, "strength of advection"}, {"b", -1, "minus the strength of diffusion"}, {             \
        "c", 1, "speed of the wave"                                                                \
    }

#define BURGERS_K "-alpha*delta/(2*nu*(1 + delta))"
#define BURGERS_PROFILE "(1 + exp(-2*k*z))^(-1/delta)"

#define HUXLEY_RHO "sqrt(alpha^2 + 4*beta*nu*(1 + delta))"
/* delta gamma (rho - alpha)/(4 nu (1 + delta)), in the form that does not cancel. */
#define HUXLEY_K "delta*gamma*if(alpha > 0, beta/(rho + alpha), (rho - alpha)/(4*nu*(1 + delta)))"
#define HUXLEY_PROFILE "gamma^(1/delta)*(1 + exp(-2*k*z))^(-1/delta)"

const named_equation named_equations[] = {
    {
        .name = "burgers",
        .title = "Burgers",
        .text = "u_t + alpha*u^delta*u_x = nu*u_xx",
        .parameters = {ALPHA, DELTA, NU, X0},
        .waves = {{.name = "travelling-wave",
                   .k = BURGERS_K,
                   .c = "alpha/(1 + delta)",
                   .profile = BURGERS_PROFILE}},
    },
    {
        .name = "burgers-fisher",
        .title = "Burgers–Fisher",
        .text = "u_t + alpha*u^delta*u_x = nu*u_xx + beta*u*(1 - u^delta)",
        .parameters = {ALPHA, BETA, DELTA, NU, X0},
        .waves = {{.name = "travelling-wave",
                   .k = BURGERS_K,
                   .c = "alpha/(1 + delta) + beta*nu*(1 + delta)/alpha",
                   .profile = BURGERS_PROFILE}},
    },
    {
        .name = "burgers-huxley",
        .title = "Burgers–Huxley",
        .text = "u_t + alpha*u^delta*u_x = nu*u_xx + beta*u*(1 - u^delta)*(u^delta - gamma)",
        .parameters = {ALPHA, BETA, DELTA, {"gamma", 0.5, "the reaction's middle root"}, NU, X0},
        .waves =
            {
                {.name = "travelling-wave",
                 .rho = HUXLEY_RHO,
                 .k = HUXLEY_K,
                 .c = "(alpha*gamma + (1 + delta - gamma)*(alpha + rho)/2)/(1 + delta)",
                 .profile = HUXLEY_PROFILE},
                {.name = "wang-1990",
                 .rho = HUXLEY_RHO,
                 .k = HUXLEY_K,
                 .c = "(alpha*gamma + (1 + delta - gamma)*(alpha - rho)/2)/(1 + delta)",
                 .profile = HUXLEY_PROFILE,
                 .note = "Has the wrong speed and does not solve the equation. Published tables "
                         "are measured against it."},
            },
    },
    {
        .name = "fisher",
        .title = "Fisher–KPP",
        .text = "u_t = nu*u_xx + beta*u*(1 - u)",
        .parameters = {BETA, NU, X0},
        .waves = {{.name = "travelling-wave",
                   .k = "sqrt(beta/(6*nu))",
                   .c = "5*nu*k",
                   .profile = "(1 + exp(k*z))^-2"}},
    },
    {
        .name = "b22",
        .title = "B(2,2)",
        .text = "u_t + a*d_dx(u^2) + b*d_dx(d_dx(u^2)) = 0",
        .parameters = {B_PARAMETERS, X0},
        .waves = {{.name = "travelling-wave",
                   .k = "a/(2*b)",
                   .c = "c",
                   .profile = "c/a*(1 + exp(-k*z))"}},
    },
    {
        .name = "bnn",
        .title = "B(n,n)",
        .text = "u_t + a*d_dx(u^n) + b*d_dx(d_dx(u^n)) = 0",
        .parameters = {B_PARAMETERS, {"n", 3, "power of u"}, X0},
        .waves = {{.name = "travelling-wave",
                   .k = "a*(n - 1)/(2*b*n)",
                   .c = "c",
                   .profile = "(c/a)^(1/(n - 1))*(1 + exp(-2*k*z))^(1/(n - 1))"}},
    },
    {.name = NULL},
};
