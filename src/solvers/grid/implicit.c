#include "solvers/grid/implicit.h"

#include "base/numeric.h"
#include "expr/transform.h"
#include "problem/scheme.h"
#include "solvers/grid/ends.h"
#include "solvers/grid/gmres.h"
#include "solvers/grid/tridiagonal.h"

#include <float.h>
#include <string.h>

enum { MOST_ITERATIONS = 60, MOST_HALVINGS = 30, LARGE_GRID = 20000 };

typedef struct newton {
    march *m;
    implicit_scheme definition;
    expr_program *known_program, *residual_program;
    expr_program *matrix_program; /* the Jacobian's three diagonals, or the stiffness */
    tridiagonal *matrix;
    gmres *krylov;
    double *known, *residual, *trial_residual, *update; /* over the unknowns */
    double *u, *trial;                                  /* states */
    double t, k;                                        /* of the step's end */
    double iterations, krylov_iterations;
} newton;

static void run_on(newton *n, expr_program *program, const double *u, double *const outputs[]) {
    const double *inputs[VAR_KINDS] = {[VAR_T] = &n->t, [VAR_K] = &n->k, [VAR_KNOWN] = n->known};
    march_inputs(n->m, u, inputs);
    expr_run(program, inputs, n->m->count, outputs);
}

/* Polls for cancellation and the time limit inside a step, on grids where one pass takes long. */
static bool continues(newton *n) {
    return n->m->count < LARGE_GRID || run_continues(n->m->run, n->m->done, n->t - n->k);
}

/* Computes the residual at `u` and returns its mean magnitude, or NaN if the residual or a
 * boundary condition is undefined there. */
static double evaluate(newton *n, double *u, double *residual) {
    if (!ends_set_ghosts(n->m, u, n->t, NULL))
        return NAN;
    run_on(n, n->residual_program, u, &residual);
    double sum = 0;
    for (size_t i = 0; i < n->m->count; i++)
        sum += fabs(residual[i]);
    return sum / (double)n->m->count;
}

static double evaluate_trial(newton *n, const double *direction, double length) {
    const double *u = n->u + n->m->first;
    double *trial = n->trial + n->m->first;
    for (size_t i = 0; i < n->m->count; i++)
        trial[i] = u[i] + length * direction[i];
    return evaluate(n, n->trial, n->trial_residual);
}

/* Factors the Jacobian or the preconditioner. Returns the noise floor: the mean residual that
 * rounding u alone would cause. */
static double factor(newton *n) {
    march *m = n->m;
    tridiagonal *a = n->matrix;
    size_t last = m->count - 1;
    ghost_slopes ghosts[2] = {{0, 0}, {0, 0}};
    ends_set_ghosts(m, n->u, n->t, ghosts);
    run_on(n, n->matrix_program, n->u, (double *[]){a->lower, a->diagonal, a->upper});
    double noise = 0;
    for (size_t i = 0; i <= last; i++) {
        /* An infinite derivative, such as that of sqrt(u) at 0, would make the update zero and
         * stall the iteration, so such a row becomes a row of the identity. */
        if (!isfinite(a->lower[i] + a->diagonal[i] + a->upper[i]))
            a->lower[i] = a->upper[i] = 0, a->diagonal[i] = 1;
        noise += (fabs(a->lower[i]) + fabs(a->diagonal[i]) + fabs(a->upper[i])) *
                 fabs(n->u[m->first + i]);
    }
    if (!problem_is_periodic(m->problem)) {
        a->diagonal[0] += a->lower[0] * ghosts[BG_LEFT].end;
        a->upper[0] += a->lower[0] * ghosts[BG_LEFT].inner;
        a->diagonal[last] += a->upper[last] * ghosts[BG_RIGHT].end;
        a->lower[last] += a->upper[last] * ghosts[BG_RIGHT].inner;
    }
    tridiagonal_factor(a);
    return 8 * DBL_EPSILON * noise / (double)m->count;
}

/* The Jacobian times v, from a difference of residuals. */
static bool apply_jacobian(void *context, const double *v, double *product) {
    newton *n = context;
    size_t count = n->m->count;
    /* The increment is 1e-8 |u|/|v|. If u is zero, the size of the residual replaces |u|. */
    double size = max_abs(n->u + n->m->first, count), length = max_abs(v, count);
    double increment =
        length > 0 ? 1e-8 * (size > 0 ? size : max_abs(n->residual, count)) / length : 1;
    evaluate_trial(n, v, increment);
    for (size_t i = 0; i < count; i++)
        product[i] = (n->trial_residual[i] - n->residual[i]) / increment;
    return continues(n);
}

static void precondition(void *context, double *v) {
    tridiagonal_solve(((newton *)context)->matrix, v);
}

/* Solves J update = -residual. False if GMRES made no headway, or the run was stopped. */
static bool find_update(newton *n) {
    for (size_t i = 0; i < n->m->count; i++)
        n->update[i] = -n->residual[i];
    if (!n->krylov) {
        tridiagonal_solve(n->matrix, n->update);
        return true;
    }
    return gmres_solve(n->krylov, (gmres_system){apply_jacobian, precondition, n}, n->update,
                       &n->krylov_iterations);
}

/* Beyond a pole the step's equations may have a second, spurious solution, so each node's update
 * is halved until it crosses none. Returns whether any update had to be shortened. */
static bool stop_short_of_poles(newton *n) {
    const march *m = n->m;
    size_t end = m->first + m->count;
    for (size_t j = m->first; m->poles && j < end; j++)
        n->trial[j] = n->u[j] + n->update[j - m->first];
    if (march_find_pole(m, n->u, n->t, n->trial, n->t, m->first, end) == end)
        return false;
    for (size_t j = m->first; j < end; j++) {
        double *update = &n->update[j - m->first];
        for (int i = 0;
             i < MOST_ITERATIONS && march_find_pole(m, n->u, n->t, n->trial, n->t, j, j + 1) == j;
             i++)
            n->trial[j] = n->u[j] + (*update /= 2);
    }
    return true;
}

/* Backtracking line search: moves u along the update, halving the length until the residual
 * falls or is below the noise floor. */
static bool line_search(newton *n, double *norm, double noise, double *length) {
    *length = 1;
    for (int halving = 0; halving < MOST_HALVINGS && continues(n); halving++) {
        double trial_norm = evaluate_trial(n, n->update, *length);
        if (trial_norm < *norm || trial_norm <= noise) {
            *norm = trial_norm;
            memcpy(n->u + n->m->first, n->trial + n->m->first, n->m->count * sizeof(double));
            double *spare = n->residual;
            n->residual = n->trial_residual;
            n->trial_residual = spare;
            return true;
        }
        *length /= 2;
    }
    return false;
}

/* Newton's iteration. It stops when the remaining error, estimated from the rate of convergence,
 * is below the rounding error of the largest |u|. */
static bool solve_by_newton(newton *n) {
    march *m = n->m;
    double norm = evaluate(n, n->u, n->residual), previous = NAN;
    for (int iteration = 0; iteration < MOST_ITERATIONS && isfinite(norm); iteration++) {
        if (norm == 0)
            return true;
        double noise = factor(n), length;
        if (!continues(n) || !find_update(n))
            return norm <= noise && march_failure(m)->code == FAIL_NONE;
        n->iterations++;
        double change = max_abs(n->update, m->count),
               size = max_abs(n->u, m->problem->intervals + 1);
        if (stop_short_of_poles(n)) /* The residual need not fall along such an update. */
            norm = INFINITY;
        if (!line_search(n, &norm, noise, &length))
            return change <= 1e-10 * size && march_failure(m)->code == FAIL_NONE;
        double ratio = change / previous;
        bool small = change <= 4 * DBL_EPSILON * size ||
                     (ratio < 0.5 && ratio * change <= DBL_EPSILON * size);
        if (length == 1 && (small || (ratio >= 0.5 && norm <= noise)))
            return true;
        previous = length == 1 ? change : NAN;
    }
    return false;
}

static bool step(march *m, double *old, double *next, double t, double k) {
    newton *n = m->state;
    size_t last = m->problem->intervals;
    n->t = t;
    n->k = k;
    if (!ends_set_ghosts(m, old, t, NULL))
        return ends_fail(m, t);
    run_on(n, n->known_program, old, &n->known);

    n->t = t + k;
    n->u = next;
    memcpy(next + m->first, old + m->first - n->definition.shifted_guess,
           m->count * sizeof(double));
    n->trial[0] = next[0];
    n->trial[last] = next[last];
    if (problem_is_periodic(m->problem))
        next[last] = next[0];
    bool converged = solve_by_newton(n);

    figures *diagnostics = &m->run->result->report.diagnostics;
    figures_set(diagnostics, "newton_iterations", n->iterations);
    if (n->krylov)
        figures_set(diagnostics, "gmres_iterations", n->krylov_iterations);
    if (converged || run_was_stopped(m->run))
        return converged;
    return FAIL(
        march_failure(m), FAIL_NO_CONVERGENCE, t + k,
        "Newton's method found no solution for the step to t = %.6g; %s", t + k,
        m->problem->scheme->follows_wave
            ? "try a smaller dx, or use adaptive"
            : "try a smaller dt, smooth any kink in the coefficients (for a table, use cubic "
              "interpolation), or use adaptive to see whether the solution itself breaks down");
}

bool implicit_start(march *m, implicit_scheme definition) {
    newton *n = m->state = arena_alloc(m->memory, 1, sizeof *n);
    if (!n)
        return false;
    expr_graph *g = &m->graph;
    expr diagonals[3];
    if (definition.jacobian_free) {
        diagonals[0] = diagonals[2] = expr_neg(g, definition.stiffness);
        diagonals[1] = expr_add(g, EXPR_ONE, expr_scale(g, 2, definition.stiffness));
    } else {
        diagonals[0] = expr_derivative(g, definition.residual, VAR_M);
        diagonals[1] = expr_derivative(g, definition.residual, VAR_U);
        diagonals[2] = expr_derivative(g, definition.residual, VAR_P);
    }
    *n = (newton){
        .m = m,
        .definition = definition,
        .known_program = march_compile(m, &definition.known, 1),
        .residual_program = march_compile(m, &definition.residual, 1),
        .matrix_program = march_compile(m, diagonals, 3),
        .matrix = tridiagonal_new(m->count, problem_is_periodic(m->problem), m->memory),
        .krylov = definition.jacobian_free ? gmres_new(m->count, m->memory) : NULL,
        .known = arena_doubles(m->memory, m->count),
        .residual = arena_doubles(m->memory, m->count),
        .trial_residual = arena_doubles(m->memory, m->count),
        .update = arena_doubles(m->memory, m->count),
        .trial = march_new_state(m),
    };
    m->step = step;
    /* An infinite cost makes every batch one step, since each step checks its own state anyway. */
    m->cost = INFINITY;
    return !m->memory->failed;
}
