/* Static condensation: builds each element's matrix and eliminates its inner values. This file is
 * compiled once per instruction set.
 *
 * For a single field the elimination does not pivot. Weighted by the quadrature, its matrix has a
 * positive definite symmetric part for diffusion and advection. With several fields it pivots, each
 * lane for itself, and skips the zeros of fields that are not coupled. Where the factors are
 * inaccurate, Newton's method only takes more iterations or a shorter step. */
#include "solvers/adaptive/kernels/elements.h"
#include "solvers/adaptive/kernels/lanes.h"

#include <string.h>

static vec *matrix_of(const element_system *s, size_t block, size_t mode) {
    return (vec *)(s->factors + factor_index(s->size, block * LANES, mode, 0, 0));
}

static bool is_single(const element_system *s) {
    return s->fields == 1 && s->joined == 1;
}

/* The matrices dE/dy and dE/dy_t of one block, as they are built. */
typedef struct assembly {
    const element_system *s;
    size_t block;
    vec scale, *matrices[2];
} assembly;

static vec coefficient_at(const assembly *a, const double *values, size_t node) {
    return values ? ((const vec *)values)[a->block * a->s->basis->n + node] : 1 + (vec){0};
}

/* The coefficients in an equation, with those at the ends weighted for their edges. */
static void weigh_ends(const assembly *a, size_t row, const double *values,
                       vec weighted[MOST_NODES]) {
    size_t n = a->s->basis->n;
    for (size_t i = 0; i < n; i++)
        weighted[i] = coefficient_at(a, values, i);
    for (size_t side = 0; a->s->edge_weights[row][0] && side < 2; side++)
        weighted[side * (n - 1)] *= ((const vec *)a->s->edge_weights[row][side])[a->block];
}

static vec *row_of(const assembly *a, bool of_rate, size_t field, size_t node) {
    return a->matrices[of_rate] + a->s->places[field * a->s->basis->n + node] * a->s->size;
}

/* Adds `factor` times a field's value or slope at node i to a row. */
SPECIALISED void add_at_node(const assembly *a, vec *row, const element_term *of, size_t i,
                             vec factor) {
    const basis *b = a->s->basis;
    size_t n = b->n;
    const size_t *columns = a->s->places + of->field * n;
    if (!of->of_slope) {
        row[columns[i]] += factor;
        return;
    }
    factor *= a->scale;
    for (size_t j = 0; j < n; j++)
        row[columns[j]] += factor * b->derivative[i][j];
}

static void add_term(const assembly *a, const element_term *term) {
    vec weighted[MOST_NODES];
    weigh_ends(a, term->row, term->values, weighted);
    for (size_t i = 0; i < a->s->basis->n; i++)
        add_at_node(a, row_of(a, term->of_rate, term->row, i), term, i, weighted[i]);
}

static void add_flux_term(const assembly *a, const flux_use *use, const vec *weighted,
                          const element_term *term) {
    const basis *b = a->s->basis;
    size_t n = b->n;
    const size_t *columns = a->s->places + term->field * n;
    for (size_t i = 0; i < n; i++) {
        vec *row = row_of(a, term->of_rate, use->row, i), factor = weighted[i] * a->scale,
            products[MOST_NODES];
        if (term->of_slope && !term->values) {
            factor *= a->scale;
            for (size_t j = 0; j < n; j++)
                row[columns[j]] += factor * b->second_derivative[i][j];
            continue;
        }
        for (size_t k = 0; k < n; k++)
            products[k] = b->derivative[i][k] * coefficient_at(a, term->values, k);
        for (size_t j = 0; j < n; j++) {
            vec sum = term->of_slope ? (vec){0} : products[j];
            for (size_t k = 0; term->of_slope && k < n; k++)
                sum += products[k] * b->derivative[k][j];
            row[columns[j]] += (term->of_slope ? factor * a->scale : factor) * sum;
        }
    }
    for (size_t side = 0, i = 0; a->s->edge_weights[use->row][0] && side < 2; side++, i = n - 1)
        add_at_node(a, row_of(a, term->of_rate, use->row, i), term, i,
                    ((const vec *)use->penalties[side])[a->block] *
                        coefficient_at(a, term->values, i));
}

static void add_point_terms(const assembly *a, size_t side, size_t row, size_t field,
                            const double terms[POINT_KINDS]) {
    const element_system *s = a->s;
    const basis *b = s->basis;
    size_t i = side * (b->n - 1), lane = s->ends[side].element % LANES;
    vec *values = a->matrices[0] + row * s->size, *rates = a->matrices[1] + row * s->size;
    double scale = a->scale[lane];
    for (size_t j = 0; j < b->n; j++) {
        size_t column = s->places[field * b->n + j];
        double slope = scale * b->derivative[i][j];
        values[column][lane] += (j == i ? terms[POINT_VALUE] : 0) + terms[POINT_SLOPE] * slope +
                                terms[POINT_CURVATURE] * scale * scale * b->second_derivative[i][j];
        rates[column][lane] += (j == i ? terms[POINT_RATE] : 0) + terms[POINT_RATE_SLOPE] * slope;
    }
}

static void close_end(const assembly *a, size_t side) {
    const element_system *s = a->s;
    const end_rows *end = &s->ends[side];
    size_t first = s->inner + side * s->joined, lane = end->element % LANES, size = s->size;
    for (size_t part = 0; part < 2; part++) {
        vec *rows = a->matrices[part] + first * size;
        for (size_t k = 0; k < s->joined * size; k++) {
            s->scratch[k] = rows[k][lane];
            rows[k][lane] = 0;
        }
        for (size_t row = 0, k = 0; row < s->joined; row++)
            for (size_t from = 0; from < s->joined; from++, k++)
                for (size_t j = 0; end->mix[k] != 0 && j < size; j++)
                    rows[row * size + j][lane] += end->mix[k] * s->scratch[from * size + j];
    }
    for (size_t k = 0; k < s->joined * s->fields; k++)
        add_point_terms(a, side, first + k / s->fields, k % s->fields,
                        end->terms + k * POINT_KINDS);
}

/* Every row is multiplied by dt, which keeps the squares of the pivots in range. */
static void assemble(const element_system *s, size_t block, double dt, size_t shifts) {
    size_t entries = s->size * s->size;
    vec *modes = matrix_of(s, block, 0);
    assembly a = {s, block, ((const vec *)s->scale)[block], {modes, modes + entries}};
    memset(modes, 0, 2 * entries * sizeof *modes);
    for (size_t k = 0; k < s->term_count; k++)
        add_term(&a, &s->terms[k]);
    for (const flux_use *use = s->uses; use < s->uses + s->use_count; use++) {
        vec weighted[MOST_NODES];
        weigh_ends(&a, use->row, use->values, weighted);
        for (size_t k = 0; k < use->term_count; k++)
            add_flux_term(&a, use, weighted, &use->terms[k]);
    }
    for (size_t side = 0; side < 2; side++)
        if (s->ends[side].mix && s->ends[side].element / LANES == block)
            close_end(&a, side);
    const radau_tables table = radau;
    for (vec *entry = modes; entry < modes + entries; entry++) {
        vec by_value = -dt * entry[0], by_rate = entry[entries];
        entry[0] = by_value - table.shifts[0][0] * by_rate;
        for (size_t shift = 1; shifts > 1 && shift < SHIFTS; shift++) {
            entry[(2 * shift - 1) * entries] = by_value - table.shifts[shift][0] * by_rate;
            entry[2 * shift * entries] = -table.shifts[shift][1] * by_rate;
        }
    }
}

typedef struct pair {
    vec re, im;
} pair;

/* One block's part of a complex vector or matrix; a real one's `im` is never touched. */
typedef struct parts {
    vec *re, *im;
} parts;

SPECIALISED pair get(parts from, size_t at, bool is_complex) {
    return (pair){from.re[at], is_complex ? from.im[at] : (vec){0}};
}

SPECIALISED void put(parts to, size_t at, pair value, bool is_complex) {
    to.re[at] = value.re;
    if (is_complex)
        to.im[at] = value.im;
}

SPECIALISED pair times(pair a, pair b, bool is_complex) {
    return is_complex ? (pair){a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re}
                      : (pair){a.re * b.re, a.im};
}

/* sum - a b. */
SPECIALISED pair less(pair sum, pair a, pair b, bool is_complex) {
    pair product = times(a, b, is_complex);
    return (pair){sum.re - product.re, sum.im - product.im};
}

SPECIALISED vec size_of(parts from, size_t at, bool is_complex) {
    return is_complex ? magnitude(from.re[at]) + magnitude(from.im[at]) : magnitude(from.re[at]);
}

SPECIALISED bool is_zero(parts from, size_t at, bool is_complex) {
    return !any_lane(size_of(from, at, is_complex) != 0);
}

static void exchange_lane(vec *a, vec *b, size_t count, size_t lane) {
    for (size_t j = 0; j < count; j++) {
        double held = a[j][lane];
        a[j][lane] = b[j][lane];
        b[j][lane] = held;
    }
}

/* A row is exchanged only for one whose pivot is this many times larger. Less exchanges more often,
 * which spoils sparsity; more lets rounding errors grow. */
static const double PIVOT_THRESHOLD = 16;

/* The reciprocal of the largest term in each inner row. */
SPECIALISED void weigh_rows(const element_system *s, parts matrix, vec *weights, bool is_complex) {
    for (size_t i = 0; i < s->inner; i++) {
        vec largest = {0};
        for (size_t j = 0; j < s->inner; j++) {
            vec term = size_of(matrix, i * s->size + j, is_complex) * s->units[j];
            largest = choose(term > largest, term, largest);
        }
        weights[i] = 1 / largest;
    }
}

SPECIALISED void choose_pivot(const element_system *s, parts matrix, vec *weights, size_t k,
                              row_record *record, bool is_complex) {
    size_t size = s->size;
    vec best = PIVOT_THRESHOLD * weights[k] * size_of(matrix, k * size + k, is_complex),
        rows = (double)k + (vec){0};
    for (size_t i = k + 1; i < s->inner; i++) {
        vec candidate = weights[i] * size_of(matrix, i * size + k, is_complex);
        rows = choose(candidate > best, (double)i + (vec){0}, rows);
        best = choose(candidate > best, candidate, best);
    }
    for (size_t lane = 0; lane < LANES; lane++) {
        size_t other = record->pivots[lane] = (uint16_t)rows[lane];
        if (other == k)
            continue;
        exchange_lane(&weights[k], &weights[other], 1, lane);
        exchange_lane(matrix.re + k * size, matrix.re + other * size, size, lane);
        if (is_complex)
            exchange_lane(matrix.im + k * size, matrix.im + other * size, size, lane);
    }
}

SPECIALISED void subtract_row(vec *restrict re, vec *restrict im, const vec *restrict pivot_re,
                              const vec *restrict pivot_im, pair factor, size_t from, size_t to,
                              bool is_complex) {
    for (size_t j = from; j < to; j++) {
        pair product =
            times(factor, (pair){pivot_re[j], is_complex ? pivot_im[j] : pivot_re[j]}, is_complex);
        re[j] -= product.re;
        if (is_complex)
            im[j] -= product.im;
    }
}

/* Leaves the multipliers below the diagonal and the pivots' inverses on it. */
SPECIALISED void eliminate_inner(const element_system *s, parts matrix, row_record *records,
                                 bool is_complex, bool single) {
    size_t size = s->size, inner = s->inner;
    vec *weights = (vec *)s->scratch;
    if (!single)
        weigh_rows(s, matrix, weights, is_complex);
    for (size_t k = 0; k < inner; k++) {
        size_t end = single ? size : inner;
        if (!single) {
            choose_pivot(s, matrix, weights, k, &records[k], is_complex);
            while (end > k + 1 && is_zero(matrix, k * size + end - 1, is_complex))
                end--;
            records[k].last = (uint16_t)(end - 1);
        }
        pair pivot = get(matrix, k * size + k, is_complex);
        vec norm = 1 / (is_complex ? pivot.re * pivot.re + pivot.im * pivot.im : pivot.re);
        pivot = is_complex ? (pair){pivot.re * norm, -pivot.im * norm} : (pair){norm, norm};
        put(matrix, k * size + k, pivot, is_complex);
        for (size_t i = k + 1; i < size; i++) {
            if (!single && is_zero(matrix, i * size + k, is_complex))
                continue;
            pair factor = times(get(matrix, i * size + k, is_complex), pivot, is_complex);
            put(matrix, i * size + k, factor, is_complex);
            vec *re = matrix.re + i * size, *im = matrix.im + i * size;
            subtract_row(re, im, matrix.re + k * size, matrix.im + k * size, factor, k + 1, end,
                         is_complex);
            if (!single)
                subtract_row(re, im, matrix.re + k * size, matrix.im + k * size, factor, inner,
                             size, is_complex);
        }
    }
    for (size_t i = 0; !single && i < size; i++) {
        uint16_t first = 0;
        while (first < i && first < inner && is_zero(matrix, i * size + first, is_complex))
            first++;
        records[i].first = first;
    }
}

static parts factors_of(const element_system *s, size_t block, size_t shift) {
    vec *entries = matrix_of(s, block, shift ? 2 * shift - 1 : 0);
    return (parts){entries, entries + s->size * s->size};
}

static row_record *records_of(const element_system *s, size_t block, size_t shift) {
    return s->records + (block * SHIFTS + shift) * s->size;
}

SPECIALISED void factor_blocks(const element_system *s, double dt, size_t shifts, bool single) {
    for (size_t block = 0; block < s->blocks; block++) {
        assemble(s, block, dt, shifts);
        eliminate_inner(s, factors_of(s, block, 0), records_of(s, block, 0), false, single);
        for (size_t shift = 1; shift < shifts; shift++)
            eliminate_inner(s, factors_of(s, block, shift), records_of(s, block, shift), true,
                            single);
    }
}

static void factor(const element_system *system, double dt, size_t shifts) {
    const element_system copy = *system, *s = &copy;
    if (is_single(s))
        factor_blocks(s, dt, shifts, true);
    else
        factor_blocks(s, dt, shifts, false);
}

/* A single field's inner nodes are in the order of their rows already, so it is swept in place. */
SPECIALISED size_t place_of(const element_system *s, size_t row, bool single) {
    return !single ? row : row < s->inner ? row + 1 : row == s->inner ? 0 : row;
}

SPECIALISED void sweep_forward(const element_system *s, parts matrix, const row_record *records,
                               parts x, bool is_complex, bool single) {
    size_t size = s->size, inner = s->inner;
    for (size_t k = 0; !single && k < inner; k++) {
        for (size_t lane = 0; lane < LANES; lane++) {
            if (records[k].pivots[lane] == k)
                continue;
            exchange_lane(x.re + k, x.re + records[k].pivots[lane], 1, lane);
            exchange_lane(x.im + k, x.im + records[k].pivots[lane], is_complex, lane);
        }
    }
    for (size_t k = 1; k < size; k++) {
        pair sum = get(x, place_of(s, k, single), is_complex);
        for (size_t j = single ? 0 : records[k].first; j < (k < inner ? k : inner); j++)
            sum = less(sum, get(matrix, k * size + j, is_complex), get(x, j + single, is_complex),
                       is_complex);
        put(x, place_of(s, k, single), sum, is_complex);
    }
}

/* The latest unknown comes last in each sum, so that a row need not wait for the one before. */
SPECIALISED void sweep_back(const element_system *s, parts matrix, const row_record *records,
                            parts x, bool is_complex, bool single) {
    size_t inner = s->inner, size = single ? inner + 2 : s->size;
    for (size_t k = inner; k-- > 0;) {
        pair sum = get(x, k + single, is_complex);
        for (size_t j = inner; j < size; j++)
            sum = less(sum, get(matrix, k * size + j, is_complex),
                       get(x, single && j == inner ? 0 : j, is_complex), is_complex);
        for (size_t j = single ? inner - 1 : records[k].last; j > k; j--)
            sum = less(sum, get(matrix, k * size + j, is_complex), get(x, j + single, is_complex),
                       is_complex);
        put(x, k + single, times(sum, get(matrix, k * size + k, is_complex), is_complex),
            is_complex);
    }
}

SPECIALISED void sweep(const element_system *system, size_t shift, double *real, double *imaginary,
                       bool is_complex, bool forward, bool single) {
    /* A copy tells the compiler that writing the values cannot change the sizes. */
    const element_system copy = *system, *s = &copy;
    for (size_t block = 0; block < s->blocks; block++) {
        size_t offset = block * s->basis->n;
        parts in_place = {(vec *)real + offset, is_complex ? (vec *)imaginary + offset : NULL},
              x = single ? in_place : (parts){(vec *)s->scratch, (vec *)s->scratch + s->size};
        for (size_t k = 0; !single && k < s->size; k++)
            put(x, k, get(in_place, s->slots[k] / LANES, is_complex), is_complex);
        if (forward)
            sweep_forward(s, factors_of(s, block, shift), records_of(s, block, shift), x,
                          is_complex, single);
        else
            sweep_back(s, factors_of(s, block, shift), records_of(s, block, shift), x, is_complex,
                       single);
        for (size_t k = 0; !single && k < s->size; k++)
            put(in_place, s->slots[k] / LANES, get(x, k, is_complex), is_complex);
    }
}

SPECIALISED void sweep_any(const element_system *s, size_t shift, double *real, double *imaginary,
                           bool forward) {
    if (is_single(s) && imaginary)
        sweep(s, shift, real, imaginary, true, forward, true);
    else if (is_single(s))
        sweep(s, shift, real, NULL, false, forward, true);
    else if (imaginary)
        sweep(s, shift, real, imaginary, true, forward, false);
    else
        sweep(s, shift, real, NULL, false, forward, false);
}

static void eliminate(const element_system *s, size_t shift, double *real, double *imaginary) {
    sweep_any(s, shift, real, imaginary, true);
}

static void substitute(const element_system *s, size_t shift, double *real, double *imaginary) {
    sweep_any(s, shift, real, imaginary, false);
}

const condensation_kernels ISA_NAMED(condensation_kernels) = {factor, eliminate, substitute};
