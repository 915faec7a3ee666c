/* Both kinds are solved as band matrices. Taking a cyclic system's unknowns alternately from its
 * two ends (0, n - 1, 1, n - 2, ...) brings the corners within two places of the diagonal. */
#include "core/grid/tridiagonal.h"

#include <math.h>
#include <string.h>

/* With half-width b, row i keeps columns i - b ... i + 2b: pivoting fills b more. */
#define AT(band, b, row, column) (band)[(row) * (3 * (b) + 1) + (b) + (column) - (row)]

static size_t position(const tridiagonal *a, size_t i) {
    return 2 * i < a->count ? 2 * i : 2 * (a->count - i) - 1;
}

tridiagonal *tridiagonal_new(size_t count, bool cyclic, arena *memory) {
    tridiagonal a = {
        .lower = arena_doubles(memory, count),
        .diagonal = arena_doubles(memory, count),
        .upper = arena_doubles(memory, count),
        .count = count,
        .cyclic = cyclic,
        .band = arena_doubles(memory, count * (cyclic ? 7 : 4)),
        .scratch = cyclic ? arena_doubles(memory, count) : NULL,
        .pivots = arena_alloc(memory, count, 1),
    };
    return memory->failed ? NULL : arena_copy(memory, &a, 1, sizeof a);
}

/* Leaves the multipliers below the diagonal and the pivots' inverses on it. */
static inline void factor_band(double *band, unsigned char *pivots, size_t n, size_t b) {
    for (size_t j = 0; j < n; j++) {
        size_t best = j;
        for (size_t i = j + 1; i <= j + b && i < n; i++)
            if (fabs(AT(band, b, i, j)) > fabs(AT(band, b, best, j)))
                best = i;
        pivots[j] = (unsigned char)(best - j);
        for (size_t c = j; best != j && c <= j + 2 * b; c++) {
            double held = AT(band, b, j, c);
            AT(band, b, j, c) = AT(band, b, best, c);
            AT(band, b, best, c) = held;
        }
        double inverse = AT(band, b, j, j) = 1 / AT(band, b, j, j);
        for (size_t i = j + 1; i <= j + b && i < n; i++) {
            double multiplier = AT(band, b, i, j) *= inverse;
            for (size_t c = j + 1; c <= j + 2 * b; c++)
                AT(band, b, i, c) -= multiplier * AT(band, b, j, c);
        }
    }
}

static inline void solve_band(const double *band, const unsigned char *pivots, size_t n, size_t b,
                              double *v) {
    for (size_t j = 0; j < n; j++) {
        double pivot = v[j + pivots[j]];
        v[j + pivots[j]] = v[j];
        v[j] = pivot;
        for (size_t i = j + 1; i <= j + b && i < n; i++)
            v[i] -= AT(band, b, i, j) * pivot;
    }
    for (size_t j = n; j-- > 0;) {
        double sum = v[j];
        for (size_t c = j + 2 * b; c > j; c--)
            if (c < n)
                sum -= AT(band, b, j, c) * v[c];
        v[j] = sum * AT(band, b, j, j);
    }
}

void tridiagonal_factor(tridiagonal *a) {
    size_t n = a->count;
    if (!a->cyclic) {
        for (size_t i = 0; i < n; i++)
            memcpy(&a->band[4 * i],
                   (double[]){a->lower[i], a->diagonal[i], i + 1 < n ? a->upper[i] : 0, 0},
                   4 * sizeof(double));
        factor_band(a->band, a->pivots, n, 1);
        return;
    }
    const size_t b = 2;
    memset(a->band, 0, (3 * b + 1) * n * sizeof(double));
    for (size_t i = 0; i < n; i++) {
        size_t row = position(a, i);
        AT(a->band, b, row, position(a, i > 0 ? i - 1 : n - 1)) = a->lower[i];
        AT(a->band, b, row, row) = a->diagonal[i];
        AT(a->band, b, row, position(a, i + 1 < n ? i + 1 : 0)) = a->upper[i];
    }
    factor_band(a->band, a->pivots, n, 2);
}

void tridiagonal_solve(const tridiagonal *a, double *v) {
    if (!a->cyclic) {
        solve_band(a->band, a->pivots, a->count, 1, v);
        return;
    }
    for (size_t i = 0; i < a->count; i++)
        a->scratch[position(a, i)] = v[i];
    solve_band(a->band, a->pivots, a->count, 2, a->scratch);
    for (size_t i = 0; i < a->count; i++)
        v[i] = a->scratch[position(a, i)];
}
