/* For a mode e^(i k x), the equations of the fields become M y_t = J y. Eliminating among the rows
 * of M leaves some rows of J that are constraints, and differentiating those once must give a
 * matrix that can be inverted. That is the meaning of index 1. */
#include "problem/system/symbol.h"

#include "base/dense.h"
#include "base/numeric.h"

/* An entry is 0 if it is below this share of the terms that were added to make it. So no test here
 * depends on the units. */
static const double CANCELLED = 1e-12;

typedef struct entry {
    double complex value;
    double terms;
} entry;

/* Each row has n entries of M, and then n of J. */
typedef struct pencil {
    entry *entries;
    size_t n;
} pencil;

static entry *row_of(pencil p, size_t i) {
    return p.entries + 2 * p.n * i;
}

static bool is_zero(entry e) {
    return complex_size(e.value) <= CANCELLED * e.terms;
}

/* `unit` is what a derivative in x multiplies a mode by. The entries are NULL if memory runs out.
 */
static pencil pencil_of(const pde_system *system, const double *values, double complex unit,
                        arena *scratch) {
    pencil p = {arena_alloc(scratch, 2 * system->field_count * system->field_count, sizeof(entry)),
                system->field_count};
    for (size_t k = 0; p.entries && k < system->coefficients.count; k++) {
        coefficient each = system->coefficients.items[k];
        double complex term = each.is_rate ? -values[k] : values[k];
        for (int order = 0; order < each.in_space; order++)
            term = complex_product(term, unit);
        entry *sum = &row_of(p, each.row)[each.column + (each.is_rate ? 0 : p.n)];
        *sum = (entry){sum->value + term, sum->terms + complex_size(term)};
    }
    return p;
}

/* The share that an entry is of the largest in its row of M. */
static double dominance(pencil p, size_t i, size_t column) {
    double largest = 0;
    for (size_t j = 0; j < p.n; j++)
        largest = larger(largest, complex_size(row_of(p, i)[j].value));
    return is_zero(row_of(p, i)[column]) ? 0 : complex_size(row_of(p, i)[column].value) / largest;
}

/* Brings M to echelon form, and gives its rank. Sets `free_column` to a column without a pivot. */
static size_t eliminate(pencil p, size_t *free_column) {
    size_t rank = 0;
    for (size_t column = 0; column < p.n; column++) {
        size_t best = rank;
        for (size_t i = rank + 1; i < p.n; i++)
            best = dominance(p, i, column) > dominance(p, best, column) ? i : best;
        if (dominance(p, best, column) == 0) {
            *free_column = column;
            continue;
        }
        entry *pivot = row_of(p, rank);
        for (size_t j = 0; j < 2 * p.n; j++) {
            entry held = pivot[j];
            pivot[j] = row_of(p, best)[j];
            row_of(p, best)[j] = held;
        }
        for (size_t i = ++rank; i < p.n; i++) {
            entry *row = row_of(p, i);
            double complex factor =
                complex_product(row[column].value, complex_inverse(pivot[column].value));
            if (is_zero(row[column]))
                continue;
            for (size_t j = 0; j < 2 * p.n; j++) {
                row[j] = (entry){row[j].value - complex_product(factor, pivot[j].value),
                                 row[j].terms + complex_size(factor) * pivot[j].terms};
                row[j].value = is_zero(row[j]) ? 0 : row[j].value;
            }
        }
    }
    return rank;
}

bool rows_are_independent(const double *matrix, size_t rows, size_t columns, arena *scratch) {
    size_t n = rows > columns ? rows : columns, unused;
    pencil p = {arena_alloc(scratch, 2 * n * n, sizeof(entry)), n};
    for (size_t k = 0; p.entries && k < rows * columns; k++)
        row_of(p, k / columns)[k % columns] = (entry){matrix[k], fabs(matrix[k])};
    return !p.entries || eliminate(p, &unused) == rows;
}

/* False if M is singular even then. */
static bool differentiate_constraints(pencil p, size_t *free_column) {
    for (size_t i = eliminate(p, free_column); i < p.n; i++) {
        for (size_t j = 0; j < p.n; j++) {
            row_of(p, i)[j] = row_of(p, i)[p.n + j];
            row_of(p, i)[p.n + j] = (entry){0};
        }
    }
    return eliminate(p, free_column) == p.n;
}

/* An arbitrary wave number and rate, in units of the domain and the span of time. */
static const double GENERIC_NUMBER = 3.7;

symbol_fault symbol_check_index(const bg_problem *problem, const double *values, size_t *field,
                                arena *scratch) {
    const pde_system *system = problem->system;
    double unit = GENERIC_NUMBER / problem_length(problem);
    if (first_non_finite(values, system->coefficients.count) < system->coefficients.count)
        return SYMBOL_NOT_FINITE;
    pencil p = pencil_of(system, values, unit, scratch),
           whole = pencil_of(system, values, unit, scratch);
    if (scratch->failed || differentiate_constraints(p, field))
        return SYMBOL_SOUND;
    for (size_t i = 0; i < p.n; i++) {
        entry *row = row_of(whole, i);
        double rate = GENERIC_NUMBER / problem->duration;
        for (size_t j = 0; j < p.n; j++)
            row[j] = (entry){rate * row[j].value - row[p.n + j].value,
                             rate * row[j].terms + row[p.n + j].terms};
    }
    return eliminate(whole, field) == p.n ? SYMBOL_HIGHER_INDEX : SYMBOL_UNDETERMINED;
}

/* A rate of growth below this share of the largest |rate| may be the rounding of a double
 * eigenvalue. */
static const double RATE_ROUNDING = 1e-6;

/* The rates at which the modes of one wave number change, one for each field. NULL if they cannot
 * be found. */
static const double complex *rates_at(const pde_system *system, const double *values,
                                      double wave_number, arena *scratch) {
    size_t n = system->field_count, unused;
    pencil p = pencil_of(system, values, CMPLX(0, wave_number), scratch);
    double complex *rates = arena_alloc(scratch, n * (n + 1), sizeof *rates), *matrix = rates + n;
    if (scratch->failed || !differentiate_constraints(p, &unused))
        return NULL;
    /* Back substitution gives the inverse of M times J. */
    for (size_t i = n; i-- > 0;) {
        const entry *row = row_of(p, i);
        for (size_t j = 0; j < n; j++) {
            double complex sum = row[n + j].value;
            for (size_t k = i + 1; k < n; k++)
                sum -= complex_product(row[k].value, matrix[k * n + j]);
            matrix[i * n + j] = complex_product(sum, complex_inverse(row[i].value));
        }
    }
    return dense_eigenvalues(matrix, n, rates) ? rates : NULL;
}

static double growth_at(const pde_system *system, const double *values, double wave_number,
                        double *fastest, arena *scratch) {
    const double complex *rates = rates_at(system, values, wave_number, scratch);
    double growth = 0;
    *fastest = 0;
    for (size_t i = 0; rates && i < system->field_count; i++) {
        growth = larger(growth, creal(rates[i]));
        *fastest = larger(*fastest, complex_size(rates[i]));
    }
    return growth > RATE_ROUNDING * *fastest ? growth : 0;
}

/* Wave numbers, in units of the domain. Growth is unbounded if it rises by LEAST_RISE from each to
 * the next, which the square root of the wave number does, and if it would swamp the run. At higher
 * ones, the rounding of a term of higher order would hide it. */
static const double SHORT_WAVE = 1e4, SHORTER_WAVE = 1e5, LEAST_RISE = 2.5, SWAMPING_EXPONENT = 30;

double symbol_unbounded_growth(const bg_problem *problem, const double *values, double *fastest,
                               arena *scratch) {
    const pde_system *system = problem->system;
    double length = problem_length(problem), unused;
    *fastest = 0;
    if (first_non_finite(values, system->coefficients.count) < system->coefficients.count)
        return 0;
    double growth = growth_at(system, values, SHORTER_WAVE / length, fastest, scratch);
    return growth * problem->duration > SWAMPING_EXPONENT &&
                   growth >
                       LEAST_RISE * growth_at(system, values, SHORT_WAVE / length, &unused, scratch)
               ? growth
               : 0;
}

void symbol_note_oscillations(const pde_system *system, const double *values, double least_growth,
                              oscillation *found, arena *scratch) {
    const double complex *rates = rates_at(system, values, 0, scratch);
    for (size_t i = 0; rates && i < system->field_count; i++) {
        double growth = creal(rates[i]), frequency = fabs(cimag(rates[i]));
        if (growth > larger(least_growth, RATE_ROUNDING * frequency) && frequency > growth)
            *found =
                (oscillation){larger(found->growth, growth), larger(found->frequency, frequency)};
    }
}
