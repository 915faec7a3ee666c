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
    const double *inputs[EXPR_VARIABLES] = {
        [VAR_T] = &n->t, [VAR_K] = &n->k, [VAR_KNOWN] = n->known};
    march_inputs(n->m, u, inputs);
    expr_run(program, inputs, n->m->count, outputs);
}

/* A large grid takes long enough over one pass to ask whether the run goes on. */
static bool continues(newton *n) {
    return n->m->count < LARGE_GRID || run_continues(n->m->run, n->m->done, n->t - n->k);
}

/* Gives the residual's mean magnitude, or NaN if `u` is out of its range. */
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

/* Factors the Jacobian or the preconditioner. Gives the mean residual that rounding u causes. */
static double factor(newton *n) {
    march *m = n->m;
    tridiagonal *a = n->matrix;
    size_t last = m->count - 1;
    ghost_slopes ghosts[2] = {{0, 0}, {0, 0}};
    ends_set_ghosts(m, n->u, n->t, ghosts);
    run_on(n, n->matrix_program, n->u, (double *[]){a->lower, a->diagonal, a->upper});
    double noise = 0;
    for (size_t i = 0; i <= last; i++) {
        /* An infinite slope, as sqrt(u) has at 0, would stop the iteration where it stands. */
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
    /* 1e-8 |u|/|v|, but where u = 0 the residual sets the scale. */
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

/* Beyond a pole the step may have a second solution, which means nothing. So each node's update is
 * halved until it stops short of any. Gives whether one was. */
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

/* Moves u along the update, halving it until the residual falls or is only rounding. */
static bool search_line(newton *n, double *norm, double noise, double *length) {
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

/* Iterates until the updates still to come are below the rounding of u's largest value. */
static bool converge(newton *n) {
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
        if (!search_line(n, &norm, noise, &length))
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
    bool converged = converge(n);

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
            : "try a smaller dt, or use adaptive to see whether the solution itself breaks down");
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
    m->cost = INFINITY; /* Single steps: each checks its own state anyway. */
    return !m->memory->failed;
}
