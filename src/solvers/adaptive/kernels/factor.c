/* Eliminates the inner values of each element. This file is compiled once per instruction set.
 *
 * For a single field the elimination does not pivot. Weighted by the quadrature, its matrix has a
 * positive definite symmetric part for diffusion and advection. With several fields it pivots, each
 * lane for itself but every shift alike, and skips the zeros of fields that are not coupled. Where
 * the factors are inaccurate, Newton's method only takes more iterations or a shorter step. */
#include "solvers/adaptive/kernels/factor_layout.h"

/* An entry of the matrices, from those that were assembled. Every row is multiplied by dt, which
 * keeps the squares of the pivots in range. */
SPECIALISED shifted matrix_entry(const element_system *s, double dt, size_t i, size_t j) {
    const vec *entry =
        (const vec *)s->scratch + s->nodes_of_rows[i] * s->size + s->nodes_of_rows[j];
    vec by_value = -dt * entry[0], by_rate = entry[s->size * s->size];
    const vec one = 1 + (vec){0};
    twin rates = twin_of(by_rate, by_rate),
         re = twin_of(radau.shifts[1][0] * one, radau.shifts[2][0] * one),
         im = twin_of(-radau.shifts[1][1] * one, -radau.shifts[2][1] * one);
    return (shifted){by_value - radau.shifts[0][0] * by_rate,
                     twin_minus(twin_of(by_value, by_value), twin_times(re, rates)),
                     twin_times(im, rates)};
}

/* Hands entry (i, j) of the Schur complement to the system for the edges. The block of an element's
 * right end with itself waits in EDGE_RESPONSE, to be added to that of the next element's left. */
SPECIALISED void give_corner(const element_system *s, size_t block, size_t i, size_t j,
                             shifted value, bool all_shifts) {
    static const int arrays[2][2] = {{EDGE_PIVOT, EDGE_UPPER}, {EDGE_LOWER, EDGE_RESPONSE}};
    size_t n = s->joined, row = i >= n, column = j >= n;
    pair *entries = (pair *)s->edges[arrays[row][column]] +
                    ((block * LANES + row) * n + i - row * n) * n + j - column * n;
    give_to_edges(all_shifts ? value
                             : (shifted){.real = value.real, .re = twin_of(value.real, value.real)},
                  entries, n * n, lanes_used(s, block));
}

/* For a single field L and U are full, so these are where L_ij and U_ij are stored. */
SPECIALISED size_t lower_index(size_t inner, size_t i, size_t j) {
    return (i <= inner ? i * (i - 1) / 2 : inner * (inner + 1) / 2) + j;
}

SPECIALISED size_t upper_index(size_t size, size_t i, size_t j) {
    return size * size - 4 - i * (2 * size - i - 1) / 2 - 1 - j;
}

/* Entry (i, j) of the matrix, less L_ik U_kj for each k below `count`. */
SPECIALISED shifted reduced_entry(const element_system *s, shifted_array f, double dt, size_t i,
                                  size_t j, size_t count, bool all_shifts) {
    shifted sum = matrix_entry(s, dt, i, j);
    size_t lower = lower_index(s->inner, i, 0), upper = upper_index(s->size, 0, j);
    for (size_t k = 0; k < count; k++, upper -= s->size - k)
        sum = shifted_less(sum, entry_at(f, lower + k, all_shifts), entry_at(f, upper, all_shifts));
    return sum;
}

/* Doolittle's method, which stores each entry only once. */
SPECIALISED void factor_single(const element_system *s, size_t block, double dt, bool all_shifts) {
    shifted_array f = factors_of(s, block);
    size_t size = s->size, inner = s->inner;
    for (size_t k = 0; k < inner; k++) {
        shifted pivot = shifted_inverse(reduced_entry(s, f, dt, k, k, k, all_shifts));
        set_entry(f, upper_index(size, k, k), pivot, all_shifts);
        for (size_t j = k + 1; j < size; j++)
            set_entry(f, upper_index(size, k, j), reduced_entry(s, f, dt, k, j, k, all_shifts),
                      all_shifts);
        for (size_t i = k + 1; i < size; i++) {
            shifted sum = reduced_entry(s, f, dt, i, k, k, all_shifts);
            set_entry(f, lower_index(inner, i, k),
                      shifted_times(sum, entry_at(f, upper_index(size, k, k), all_shifts)),
                      all_shifts);
        }
    }
    for (size_t i = 0; i < 2; i++)
        for (size_t j = 0; j < 2; j++)
            give_corner(s, block, i, j,
                        reduced_entry(s, f, dt, inner + i, inner + j, inner, all_shifts),
                        all_shifts);
}

static void set_single_pattern(const element_system *s) {
    uint32_t *pattern = s->patterns, *next = pattern + PATTERN_HEADER;
    for (size_t i = 0; i < s->size; i++) {
        size_t count = *next++ = (uint32_t)(i < s->inner ? i : s->inner);
        for (size_t j = 0; j < count; j++)
            *next++ = (uint32_t)j;
    }
    pattern[PATTERN_EXCHANGES] = 0;
    pattern[PATTERN_UPPER] = (uint32_t)(next - pattern);
    pattern[PATTERN_UPPER_ENTRY] = (uint32_t)lower_index(s->inner, s->size - 1, s->inner);
    for (size_t i = s->inner; i-- > 0;) {
        *next++ = (uint32_t)(s->size - 1 - i);
        for (size_t j = s->size - 1; j > i; j--)
            *next++ = (uint32_t)j;
    }
}

/* The matrix of several fields, as it is being factored. */
typedef struct elimination {
    const element_system *s;
    shifted_array matrix;
    vec *weights; /* for each inner row, the reciprocal of its largest term */
    /* Row i is 0 before column row_starts[i], and column j above row column_starts[j]. The factors
     * keep those zeros. */
    size_t *row_starts, *column_starts;
} elimination;

SPECIALISED elimination start_elimination(const element_system *s, double dt, bool all_shifts) {
    size_t size = s->size, entries = size * size;
    double *memory = s->scratch + 2 * entries * LANES;
    vec *weights = (vec *)(memory + shifted_length(entries));
    elimination e = {s, shifted_array_at(memory, entries), weights, (size_t *)(weights + size),
                     (size_t *)(weights + 2 * size)};
    for (size_t i = 0; i < size; i++)
        e.row_starts[i] = e.column_starts[i] = i;
    for (size_t i = size; i-- > 0;) {
        const vec *row = (const vec *)s->scratch + s->nodes_of_rows[i] * size;
        vec largest = {0};
        for (size_t j = size; j-- > 0;) {
            const vec *entry = row + s->nodes_of_rows[j];
            vec term = dt * magnitude(entry[0]) + radau.shifts[0][0] * magnitude(entry[entries]);
            set_entry(e.matrix, i * size + j, matrix_entry(s, dt, i, j), all_shifts);
            if (!any_lane(term != 0))
                continue;
            if (j < i)
                e.row_starts[i] = j;
            else
                e.column_starts[j] = i;
            term *= j < s->inner ? s->units[j] : 0;
            largest = choose(term > largest, term, largest);
        }
        weights[i] = 1 / largest;
    }
    return e;
}

/* Takes L_ik U_kj from entry (i, j), for each k below `count`. */
SPECIALISED shifted reduce_entry(elimination e, size_t i, size_t j, size_t count, bool all_shifts) {
    size_t size = e.s->size,
           k = e.row_starts[i] > e.column_starts[j] ? e.row_starts[i] : e.column_starts[j];
    shifted sum = entry_at(e.matrix, i * size + j, all_shifts);
    for (; k < count; k++)
        sum = shifted_less(sum, entry_at(e.matrix, i * size + k, all_shifts),
                           entry_at(e.matrix, k * size + j, all_shifts));
    return sum;
}

/* How good a pivot an entry of row i is, for the shift that it suits least. */
SPECIALISED vec pivot_size(elimination e, size_t i, shifted entry, bool all_shifts) {
    vec least = magnitude(entry.real);
    for (size_t half = 0; all_shifts && half < 2; half++) {
        vec size = magnitude(twin_half(entry.re, half)) + magnitude(twin_half(entry.im, half));
        least = choose(size < least, size, least);
    }
    return e.weights[i] * least;
}

static void exchange_lane(vec *a, vec *b, size_t count, size_t lane) {
    for (size_t j = 0; j < count; j++) {
        double held = a[j][lane];
        a[j][lane] = b[j][lane];
        b[j][lane] = held;
    }
}

/* Exchanges row k, in each lane, with the later row that is given. */
SPECIALISED void exchange_rows(elimination e, size_t k, vec rows, uint32_t *pattern,
                               bool all_shifts) {
    size_t size = e.s->size;
    for (size_t lane = 0; lane < LANES; lane++) {
        size_t other = (size_t)rows[lane];
        if (other == k)
            continue;
        exchange_lane(e.weights + k, e.weights + other, 1, lane);
        exchange_lane(e.matrix.real + k * size, e.matrix.real + other * size, size, lane);
        if (all_shifts)
            exchange_lane((vec *)(e.matrix.parts + 2 * k * size),
                          (vec *)(e.matrix.parts + 2 * other * size), 4 * size, lane);
        e.row_starts[k] = e.row_starts[other] =
            e.row_starts[k] < e.row_starts[other] ? e.row_starts[k] : e.row_starts[other];
        for (size_t j = k + 1; j < size; j++)
            if (e.column_starts[j] > k && (j <= other || e.column_starts[j] <= other))
                e.column_starts[j] = k;
        uint32_t *exchange = pattern + PATTERN_HEADER + (size_t)2 * pattern[PATTERN_EXCHANGES]++;
        exchange[0] = (uint32_t)(e.s->slots[k] + lane);
        exchange[1] = (uint32_t)(e.s->slots[other] + lane);
    }
}

/* A row is exchanged only for one whose pivot is this many times larger. Less exchanges more often,
 * which spoils sparsity; more lets rounding errors grow. */
static const double PIVOT_THRESHOLD = 16;

/* Finds column k of L and row k of U, with the pivot's inverse on the diagonal. */
SPECIALISED void eliminate_unknown(elimination e, size_t k, uint32_t *pattern, bool all_shifts) {
    size_t size = e.s->size;
    vec best = {0}, rows = (double)k + (vec){0};
    for (size_t i = k; i < size; i++) {
        if (e.row_starts[i] > k)
            continue;
        shifted entry = reduce_entry(e, i, k, k, all_shifts);
        set_entry(e.matrix, i * size + k, entry, all_shifts);
        if (i >= e.s->inner)
            continue;
        vec candidate = (i == k ? PIVOT_THRESHOLD : 1) * pivot_size(e, i, entry, all_shifts);
        rows = choose(candidate > best, (double)i + (vec){0}, rows);
        best = choose(candidate > best, candidate, best);
    }
    if (any_lane(rows != (double)k))
        exchange_rows(e, k, rows, pattern, all_shifts);
    shifted pivot = shifted_inverse(entry_at(e.matrix, k * size + k, all_shifts));
    set_entry(e.matrix, k * size + k, pivot, all_shifts);
    for (size_t j = k + 1; j < size; j++)
        if (e.column_starts[j] < k)
            set_entry(e.matrix, k * size + j, reduce_entry(e, k, j, k, all_shifts), all_shifts);
    for (size_t i = k + 1; i < size; i++)
        if (e.row_starts[i] <= k)
            set_entry(e.matrix, i * size + k,
                      shifted_times(entry_at(e.matrix, i * size + k, all_shifts), pivot),
                      all_shifts);
}

typedef struct packing {
    shifted_array to;
    size_t entries;
    uint32_t *next;
} packing;

/* Appends an entry to the factors and its column to the pattern, unless it is 0. */
SPECIALISED void pack_entry(elimination e, packing *p, size_t i, size_t j, bool all_shifts) {
    if (!any_lane(e.matrix.real[i * e.s->size + j] != 0))
        return;
    set_entry(p->to, p->entries++, entry_at(e.matrix, i * e.s->size + j, all_shifts), all_shifts);
    *p->next++ = (uint32_t)j;
}

SPECIALISED void pack(elimination e, size_t block, uint32_t *pattern, bool all_shifts) {
    const element_system *s = e.s;
    packing p = {factors_of(s, block), 0,
                 pattern + PATTERN_HEADER + (size_t)2 * pattern[PATTERN_EXCHANGES]};
    for (size_t i = 0; i < s->size; i++) {
        uint32_t *count = p.next++;
        for (size_t j = e.row_starts[i]; j < i && j < s->inner; j++)
            pack_entry(e, &p, i, j, all_shifts);
        *count = (uint32_t)(p.next - count - 1);
    }
    pattern[PATTERN_UPPER] = (uint32_t)(p.next - pattern);
    pattern[PATTERN_UPPER_ENTRY] = (uint32_t)p.entries;
    for (size_t i = s->inner; i-- > 0;) {
        uint32_t *count = p.next++;
        for (size_t j = s->size - 1; j > i; j--)
            if (e.column_starts[j] <= i)
                pack_entry(e, &p, i, j, all_shifts);
        *count = (uint32_t)(p.next - count - 1);
        set_entry(p.to, p.entries++, entry_at(e.matrix, i * s->size + i, all_shifts), all_shifts);
    }
}

/* Doolittle's method again, in place. */
SPECIALISED void factor_several(const element_system *s, size_t block, double dt, bool all_shifts) {
    elimination e = start_elimination(s, dt, all_shifts);
    uint32_t *pattern = pattern_of(s, block);
    pattern[PATTERN_EXCHANGES] = 0;
    for (size_t k = 0; k < s->inner; k++)
        eliminate_unknown(e, k, pattern, all_shifts);
    pack(e, block, pattern, all_shifts);
    for (size_t i = s->inner; i < s->size; i++)
        for (size_t j = s->inner; j < s->size; j++)
            give_corner(s, block, i - s->inner, j - s->inner,
                        reduce_entry(e, i, j, s->inner, all_shifts), all_shifts);
}

static void factor(const element_system *system, double dt, size_t shifts) {
    /* A copy tells the compiler that writing the values cannot change the sizes. */
    const element_system copy = *system, *s = &copy;
    for (size_t block = s->first_block; block < s->end_block; block++) {
        ISA_NAMED(assemble_block)(system, block);
        if (is_single_field(s) && shifts > 1)
            factor_single(s, block, dt, true);
        else if (is_single_field(s))
            factor_single(s, block, dt, false);
        else if (shifts > 1)
            factor_several(s, block, dt, true);
        else
            factor_several(s, block, dt, false);
    }
}

const condensation_kernels ISA_NAMED(condensation_kernels) = {factor,
                                                              ISA_NAMED(factor_edges),
                                                              ISA_NAMED(eliminate),
                                                              ISA_NAMED(solve_edges),
                                                              ISA_NAMED(substitute),
                                                              set_single_pattern};
