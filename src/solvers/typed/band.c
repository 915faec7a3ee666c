/* A cyclic system is taken in the order first, last, second, last but one, and so on. That makes it
 * a plain one of twice the reach. */
#include "solvers/typed/band.h"

#include <math.h>
#include <string.h>

struct band {
    size_t count, reach;
    bool cyclic;
    /* Row i holds the columns from i - reach to i + 2 reach; exchanges of rows fill the last third.
     */
    double *entries;
    double *right_side;
};

static size_t row_length(const band *a) {
    return 3 * a->reach + 1;
}

/* A row, to be indexed by column. */
static double *row_of(const band *a, size_t row) {
    return a->entries + row * (row_length(a) - 1) + a->reach;
}

static size_t position(const band *a, size_t i) {
    return !a->cyclic ? i : 2 * i < a->count ? 2 * i : 2 * (a->count - 1 - i) + 1;
}

band *band_new(size_t count, size_t reach, bool cyclic, arena *memory) {
    band a = {count, cyclic ? 2 * reach : reach, cyclic, NULL, arena_doubles(memory, count)};
    a.entries = arena_doubles(memory, count * row_length(&a));
    return memory->failed ? NULL : arena_copy(memory, &a, 1, sizeof a);
}

void band_clear(band *a) {
    memset(a->entries, 0, a->count * row_length(a) * sizeof *a->entries);
}

void band_add(band *a, size_t row, size_t column, double value) {
    row_of(a, position(a, row))[position(a, column)] += value;
}

static size_t end_of(const band *a, size_t from, size_t reach) {
    return from + reach < a->count ? from + reach + 1 : a->count;
}

static void exchange(double *a, double *b) {
    double held = *a;
    *a = *b;
    *b = held;
}

static void eliminate_column(band *a, size_t k) {
    size_t rows = end_of(a, k, a->reach), columns = end_of(a, k, 2 * a->reach), pivot = k;
    double *top = row_of(a, k), *b = a->right_side;
    for (size_t i = k + 1; i < rows; i++)
        pivot = fabs(row_of(a, i)[k]) > fabs(row_of(a, pivot)[k]) ? i : pivot;
    for (size_t c = k; pivot != k && c < columns; c++)
        exchange(&top[c], &row_of(a, pivot)[c]);
    exchange(&b[k], &b[pivot]);
    for (size_t i = k + 1; i < rows; i++) {
        double *row = row_of(a, i), factor = row[k] / top[k];
        for (size_t c = k + 1; c < columns; c++)
            row[c] -= factor * top[c];
        b[i] -= factor * b[k];
    }
}

void band_solve(band *a, double *v) {
    double *b = a->right_side;
    for (size_t i = 0; i < a->count; i++)
        b[position(a, i)] = v[i];
    for (size_t k = 0; k < a->count; k++)
        eliminate_column(a, k);
    for (size_t k = a->count; k-- > 0;) {
        const double *row = row_of(a, k);
        for (size_t c = k + 1; c < end_of(a, k, 2 * a->reach); c++)
            b[k] -= row[c] * b[c];
        b[k] /= row[k];
    }
    for (size_t i = 0; i < a->count; i++)
        v[i] = b[position(a, i)];
}
