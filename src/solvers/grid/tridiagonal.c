/* Elimination with row exchanges. A plain system is factored in place. A cyclic one is solved as a
 * band matrix: taking its unknowns alternately from its two ends (0, n - 1, 1, n - 2, ...) brings
 * the corners within two places of the diagonal. */
#include "solvers/grid/tridiagonal.h"

#include <math.h>
#include <string.h>

/* With half-width B, row i keeps columns i - B ... i + 2B: pivoting fills B more. */
enum { B = 2, ROW = 3 * B + 1 };
#define AT(band, row, column) (band)[(row)*ROW + B + (column) - (row)]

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
        .band = arena_doubles(memory, count * (cyclic ? ROW : 1)),
        .scratch = cyclic ? arena_doubles(memory, count) : NULL,
        .pivots = arena_alloc(memory, count, 1),
    };
    return memory->failed ? NULL : arena_copy(memory, &a, 1, sizeof a);
}

/* Leaves the multipliers below the diagonal and the pivots' inverses on it. */
static void factor_band(double *band, unsigned char *pivots, size_t n) {
    for (size_t j = 0; j < n; j++) {
        size_t best = j;
        for (size_t i = j + 1; i <= j + B && i < n; i++)
            if (fabs(AT(band, i, j)) > fabs(AT(band, best, j)))
                best = i;
        pivots[j] = (unsigned char)(best - j);
        for (size_t c = j; best != j && c <= j + B + B; c++) {
            double held = AT(band, j, c);
            AT(band, j, c) = AT(band, best, c);
            AT(band, best, c) = held;
        }
        double inverse = AT(band, j, j) = 1 / AT(band, j, j);
        for (size_t i = j + 1; i <= j + B && i < n; i++) {
            double multiplier = AT(band, i, j) *= inverse;
            for (size_t c = j + 1; c <= j + B + B; c++)
                AT(band, i, c) -= multiplier * AT(band, j, c);
        }
    }
}

static void solve_band(const double *band, const unsigned char *pivots, size_t n, double *v) {
    for (size_t j = 0; j < n; j++) {
        double pivot = v[j + pivots[j]];
        v[j + pivots[j]] = v[j];
        v[j] = pivot;
        for (size_t i = j + 1; i <= j + B && i < n; i++)
            v[i] -= AT(band, i, j) * pivot;
    }
    for (size_t j = n; j-- > 0;) {
        double sum = v[j];
        for (size_t c = j + B + B; c > j; c--)
            if (c < n)
                sum -= AT(band, j, c) * v[c];
        v[j] = sum * AT(band, j, j);
    }
}

/* Leaves the multipliers in `lower` and the pivots' inverses in `diagonal`. An exchange fills in a
 * second entry above the diagonal, which goes in `band` and is read only for such rows. */
static void factor_plain(tridiagonal *a) {
    size_t last = a->count - 1;
    double pivot = a->diagonal[0], beside = a->upper[0];
    for (size_t j = 0; j < last; j++) {
        double lower = a->lower[j + 1], diagonal = a->diagonal[j + 1],
               upper = j + 1 < last ? a->upper[j + 1] : 0;
        bool exchanged = fabs(lower) > fabs(pivot);
        a->pivots[j] = exchanged;
        if (exchanged) {
            double inverse = a->diagonal[j] = 1 / lower,
                   multiplier = a->lower[j + 1] = pivot * inverse;
            a->upper[j] = diagonal;
            a->band[j] = upper;
            pivot = beside - multiplier * diagonal;
            beside = -multiplier * upper;
        } else {
            double inverse = a->diagonal[j] = 1 / pivot,
                   multiplier = a->lower[j + 1] = lower * inverse;
            a->upper[j] = beside;
            pivot = diagonal - multiplier * beside;
            beside = upper;
        }
    }
    a->diagonal[last] = 1 / pivot;
}

static void solve_plain(const tridiagonal *a, double *v) {
    size_t last = a->count - 1;
    double carried = v[0];
    for (size_t j = 0; j < last; j++) {
        double next = v[j + 1], kept = v[j] = a->pivots[j] ? next : carried;
        carried = (a->pivots[j] ? carried : next) - a->lower[j + 1] * kept;
    }
    double after = v[last] = carried * a->diagonal[last], further = 0;
    for (size_t j = last; j-- > 0;) {
        double known = a->pivots[j] ? v[j] - a->band[j] * further : v[j];
        further = after;
        after = v[j] = (known - a->upper[j] * after) * a->diagonal[j];
    }
}

void tridiagonal_factor(tridiagonal *a) {
    size_t n = a->count;
    if (!a->cyclic) {
        factor_plain(a);
        return;
    }
    memset(a->band, 0, ROW * n * sizeof(double));
    for (size_t i = 0; i < n; i++) {
        size_t row = position(a, i);
        AT(a->band, row, position(a, i > 0 ? i - 1 : n - 1)) = a->lower[i];
        AT(a->band, row, row) = a->diagonal[i];
        AT(a->band, row, position(a, i + 1 < n ? i + 1 : 0)) = a->upper[i];
    }
    factor_band(a->band, a->pivots, n);
}

void tridiagonal_solve(const tridiagonal *a, double *v) {
    if (!a->cyclic) {
        solve_plain(a, v);
        return;
    }
    for (size_t i = 0; i < a->count; i++)
        a->scratch[position(a, i)] = v[i];
    solve_band(a->band, a->pivots, a->count, a->scratch);
    for (size_t i = 0; i < a->count; i++)
        v[i] = a->scratch[position(a, i)];
}
