#include "solvers/grid/gmres.h"

#include "base/numeric.h"

#include <string.h>

enum { RESTART = 40, MOST_CYCLES = 50 };
static const double REDUCTION = 1e-6;

struct gmres {
    size_t count;
    double *basis; /* RESTART + 1 vectors */
    double *solution, *work;
    /* The Hessenberg matrix by columns, made triangular by Givens rotations that also act on the
     * right side of the least-squares problem. */
    double columns[RESTART][RESTART + 1], cosines[RESTART], sines[RESTART],
        rotated_rhs[RESTART + 1];
};

gmres *gmres_new(size_t count, arena *memory) {
    gmres *solver = arena_alloc(memory, 1, sizeof *solver);
    double *vectors = arena_doubles(memory, (RESTART + 3) * count);
    if (!solver || !vectors)
        return NULL;
    solver->count = count;
    solver->solution = vectors;
    solver->work = vectors + count;
    solver->basis = vectors + 2 * count;
    return solver;
}

static double dot(const double *a, const double *b, size_t count) {
    double sum = 0;
    for (size_t i = 0; i < count; i++)
        sum += a[i] * b[i];
    return sum;
}

static void add_multiple(double *to, double factor, const double *v, size_t count) {
    for (size_t i = 0; i < count; i++)
        to[i] += factor * v[i];
}

static double normalise(double *v, size_t count) {
    double length = sqrt(dot(v, v, count));
    for (size_t i = 0; length > 0 && i < count; i++)
        v[i] /= length;
    return length;
}

/* Arnoldi's step j, by modified Gram-Schmidt. */
static bool arnoldi_step(gmres *s, gmres_system system, size_t j) {
    size_t n = s->count;
    double *column = s->columns[j], *fresh = s->basis + (j + 1) * n;
    memcpy(s->work, s->basis + j * n, n * sizeof(double));
    system.precondition(system.context, s->work);
    if (!system.apply(system.context, s->work, fresh))
        return false;
    for (size_t i = 0; i <= j; i++) {
        column[i] = dot(fresh, s->basis + i * n, n);
        add_multiple(fresh, -column[i], s->basis + i * n, n);
    }
    column[j + 1] = normalise(fresh, n);

    for (size_t i = 0; i < j; i++) {
        double upper = s->cosines[i] * column[i] + s->sines[i] * column[i + 1];
        column[i + 1] = s->cosines[i] * column[i + 1] - s->sines[i] * column[i];
        column[i] = upper;
    }
    double radius = sqrt(column[j] * column[j] + column[j + 1] * column[j + 1]);
    s->cosines[j] = column[j] / radius;
    s->sines[j] = column[j + 1] / radius;
    column[j] = radius;
    s->rotated_rhs[j + 1] = -s->sines[j] * s->rotated_rhs[j];
    s->rotated_rhs[j] *= s->cosines[j];
    return true;
}

/* Adds the best combination of the first `size` basis vectors to the solution. */
static void update_solution(gmres *s, gmres_system system, size_t size) {
    size_t n = s->count;
    memset(s->work, 0, n * sizeof(double));
    for (size_t j = size; j-- > 0;) {
        double weight = s->rotated_rhs[j] / s->columns[j][j];
        add_multiple(s->rotated_rhs, -weight, s->columns[j], j);
        add_multiple(s->work, weight, s->basis + j * n, n);
    }
    system.precondition(system.context, s->work);
    add_multiple(s->solution, 1, s->work, n);
}

bool gmres_solve(gmres *solver, gmres_system system, double *b, double *iterations) {
    size_t n = solver->count;
    double *residual = solver->basis, scale = max_abs(b, n); /* so that no square overflows */
    for (size_t i = 0; i < n; i++)
        residual[i] = b[i] /= scale;
    memset(solver->solution, 0, n * sizeof(double));
    double first = sqrt(dot(b, b, n)), remaining = first;

    for (int cycle = 0; cycle < MOST_CYCLES; cycle++) {
        double before = solver->rotated_rhs[0] = normalise(residual, n);
        size_t size = 0;
        for (; size < RESTART && fabs(solver->rotated_rhs[size]) > REDUCTION * first; size++) {
            if (!arnoldi_step(solver, system, size))
                return false;
            ++*iterations;
        }
        remaining = fabs(solver->rotated_rhs[size]);
        update_solution(solver, system, size);
        if (!(remaining > REDUCTION * first && remaining < 0.99 * before))
            break;
        if (!system.apply(system.context, solver->solution, residual))
            return false;
        for (size_t i = 0; i < n; i++)
            residual[i] = b[i] - residual[i];
    }
    for (size_t i = 0; i < n; i++)
        b[i] = scale * solver->solution[i];
    return remaining <= 0.5 * first;
}
