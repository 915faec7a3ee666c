/* The adaptive scheme's peer: CVODE (BDF, band solver) on fourth-order central differences, for
 *
 *   u_t + alpha u u_x = nu u_xx + u (1 - u)(linear + cubic u).
 *
 * The nodes at and beyond the ends come from the wave height/(1 + exp(-2 k (x - x0 - c t)))^power,
 * or, if the height is 0, from odd reflection of u = -sin(pi x). */
#include <cvode/cvode.h>
#include <math.h>
#include <nvector/nvector_serial.h>
#include <stdlib.h>
#include <string.h>
#include <sunlinsol/sunlinsol_band.h>
#include <sunmatrix/sunmatrix_band.h>

#pragma GCC visibility push(default)

typedef struct setting {
    double alpha, nu, linear, cubic, height, k, x0, c, power, left, right, t_end, intervals,
        tolerance;
} setting;

typedef struct grid {
    setting s;
    long n;
    double h, *u; /* over the nodes -1 ... n + 1 */
} grid;

static double given(const grid *g, long j, double t) {
    double x = g->s.left + (double)j * g->h;
    if (g->s.height == 0)
        return -sin(M_PI * x);
    double front = 1 / (1 + exp(-2 * g->s.k * (x - g->s.x0 - g->s.c * t)));
    return g->s.height * (g->s.power == 2 ? front * front : front);
}

static void fill(grid *g, const double *inner, double t) {
    double *u = g->u;
    long n = g->n;
    memcpy(u + 1, inner, (size_t)(n - 1) * sizeof *u);
    int odd = g->s.height == 0;
    u[0] = odd ? 0 : given(g, 0, t);
    u[n] = odd ? 0 : given(g, n, t);
    u[-1] = odd ? -u[1] : given(g, -1, t);
    u[n + 1] = odd ? -u[n - 1] : given(g, n + 1, t);
}

static int rates(double t, N_Vector state, N_Vector result, void *context) {
    grid *g = context;
    fill(g, N_VGetArrayPointer(state), t);
    const double *restrict u = g->u;
    double *restrict out = N_VGetArrayPointer(result);
    double advection = g->s.alpha / (12 * g->h), diffusion = g->s.nu / (12 * g->h * g->h),
           linear = g->s.linear, cubic = g->s.cubic;
    for (long j = 1; j < g->n; j++)
        out[j - 1] = diffusion * (16 * (u[j - 1] + u[j + 1]) - (u[j - 2] + u[j + 2]) - 30 * u[j]) -
                     advection * u[j] * (8 * (u[j + 1] - u[j - 1]) - (u[j + 2] - u[j - 2])) +
                     u[j] * (1 - u[j]) * (linear + cubic * u[j]);
    return 0;
}

/* Leaves the nodes' values at t_end in `last`, which has room for one more on each side. */
int cvode_solve(const setting *s, double *last) {
    grid g = {*s, (long)s->intervals, (s->right - s->left) / s->intervals, NULL};
    g.u = last + 1;
    SUNContext context;
    SUNContext_Create(NULL, &context);
    N_Vector state = N_VNew_Serial(g.n - 1, context);
    for (long j = 1; j < g.n; j++)
        N_VGetArrayPointer(state)[j - 1] = given(&g, j, 0);
    SUNMatrix band = SUNBandMatrix(g.n - 1, 2, 2, context);
    SUNLinearSolver solver = SUNLinSol_Band(state, band, context);
    void *integrator = CVodeCreate(CV_BDF, context);
    CVodeInit(integrator, rates, 0, state);
    CVodeSetUserData(integrator, &g);
    /* A pulled front needs relative accuracy in its tail. */
    CVodeSStolerances(integrator, s->tolerance, s->power == 2 ? 1e-30 : s->tolerance);
    CVodeSetLinearSolver(integrator, solver, band);
    CVodeSetMaxNumSteps(integrator, 1000000);
    double reached;
    int status = CVode(integrator, s->t_end, state, &reached, CV_NORMAL);
    fill(&g, N_VGetArrayPointer(state), s->t_end);
    CVodeFree(&integrator);
    SUNLinSolFree(solver);
    SUNMatDestroy(band);
    N_VDestroy(state);
    SUNContext_Free(&context);
    return status;
}
