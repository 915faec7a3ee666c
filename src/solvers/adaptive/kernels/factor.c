/* Eliminates the inner values of each element. This file is compiled once per instruction set.
 *
 * For a single field the elimination does not pivot. Weighted by the quadrature, its matrix has a
 * positive definite symmetric part for diffusion and advection. With several fields it pivots, each
 * lane for itself, and skips the zeros of fields that are not coupled. Where the factors are
 * inaccurate, Newton's method only takes more iterations or a shorter step. */
#include "solvers/adaptive/kernels/factor_layout.h"

/* An entry of the matrices, from those that were assembled. Every row is multiplied by dt, which
 * keeps the squares of the pivots in range. */
SPECIALISED shifted matrix_entry(const element_system *s, double dt, size_t i, size_t j) {
    const vec *entry =
        (const vec *)s->scratch + s->nodes_of_rows[i] * s->size + s->nodes_of_rows[j];
    vec by_value = -dt * entry[0], by_rate = entry[s->size * s->size];
    return (shifted){by_value - radau.shifts[0][0] * by_rate,
                     {by_value - radau.shifts[1][0] * by_rate, -(radau.shifts[1][1] * by_rate)},
                     {by_value - radau.shifts[2][0] * by_rate, -(radau.shifts[2][1] * by_rate)}};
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
                             : (shifted){value.real, {.re = value.real}, {.re = value.real}},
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
SPECIALISED shifted reduced_entry(const element_system *s, block_factors f, double dt, size_t i,
                                  size_t j, size_t count, bool all_shifts) {
    shifted sum = matrix_entry(s, dt, i, j);
    size_t lower = lower_index(s->inner, i, 0), upper = upper_index(s->size, 0, j);
    for (size_t k = 0; k < count; k++, upper -= s->size - k)
        sum = shifted_less(sum, entry_at(f, lower + k, all_shifts), entry_at(f, upper, all_shifts));
    return sum;
}

/* Doolittle's method, which stores each entry only once. */
SPECIALISED void factor_single(const element_system *s, size_t block, double dt, bool all_shifts) {
    block_factors f = factors_of(s, block);
    size_t size = s->size, inner = s->inner;
    for (size_t k = 0; k < inner; k++) {
        shifted pivot = reduced_entry(s, f, dt, k, k, k, all_shifts);
        pivot = (shifted){1 / pivot.real, pair_inverse(pivot.first), pair_inverse(pivot.second)};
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
            *next++ = (uint32_t)s->slots[j];
    }
    pattern[PATTERN_EXCHANGES] = 0;
    pattern[PATTERN_UPPER] = (uint32_t)(next - pattern);
    pattern[PATTERN_UPPER_ENTRY] = (uint32_t)lower_index(s->inner, s->size - 1, s->inner);
    for (size_t i = s->inner; i-- > 0;) {
        *next++ = (uint32_t)(s->size - 1 - i);
        for (size_t j = s->size - 1; j > i; j--)
            *next++ = (uint32_t)s->slots[j];
    }
}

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
    return is_complex ? pair_times(a, b) : (pair){a.re * b.re, a.im};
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
                              size_t mode, uint32_t *pattern, bool is_complex) {
    size_t size = s->size;
    vec best = PIVOT_THRESHOLD * weights[k] * size_of(matrix, k * size + k, is_complex),
        rows = (double)k + (vec){0};
    for (size_t i = k + 1; i < s->inner; i++) {
        vec candidate = weights[i] * size_of(matrix, i * size + k, is_complex);
        rows = choose(candidate > best, (double)i + (vec){0}, rows);
        best = choose(candidate > best, candidate, best);
    }
    if (!any_lane(rows != (double)k))
        return;
    for (size_t lane = 0; lane < LANES; lane++) {
        size_t other = (size_t)rows[lane];
        if (other == k)
            continue;
        exchange_lane(&weights[k], &weights[other], 1, lane);
        for (size_t part = 0; part <= is_complex; part++) {
            vec *entries = part ? matrix.im : matrix.re;
            uint32_t *exchange =
                pattern + PATTERN_HEADER + (size_t)3 * pattern[PATTERN_EXCHANGES]++;
            exchange_lane(entries + k * size, entries + other * size, size, lane);
            exchange[0] = (uint32_t)(mode + part);
            exchange[1] = (uint32_t)(s->slots[k] + lane);
            exchange[2] = (uint32_t)(s->slots[other] + lane);
        }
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

/* The matrix of a mode, which follows the two that were assembled. */
SPECIALISED vec *matrix_of(const element_system *s, size_t mode) {
    return (vec *)s->scratch + (2 + mode) * s->size * s->size;
}

/* Works on the shift whose first mode is given. Leaves the multipliers below the diagonal and the
 * pivots' inverses on it. */
SPECIALISED void eliminate_inner(const element_system *s, size_t mode, uint32_t *pattern,
                                 bool is_complex) {
    size_t size = s->size, inner = s->inner;
    parts matrix = {matrix_of(s, mode), matrix_of(s, mode + 1)};
    vec *weights = matrix_of(s, STAGES);
    weigh_rows(s, matrix, weights, is_complex);
    for (size_t k = 0; k < inner; k++) {
        choose_pivot(s, matrix, weights, k, mode, pattern, is_complex);
        size_t end = inner;
        while (end > k + 1 && is_zero(matrix, k * size + end - 1, is_complex))
            end--;
        pair pivot = get(matrix, k * size + k, is_complex);
        pivot = is_complex ? pair_inverse(pivot) : (pair){1 / pivot.re, pivot.im};
        put(matrix, k * size + k, pivot, is_complex);
        for (size_t i = k + 1; i < size; i++) {
            if (is_zero(matrix, i * size + k, is_complex))
                continue;
            pair factor = times(get(matrix, i * size + k, is_complex), pivot, is_complex);
            put(matrix, i * size + k, factor, is_complex);
            vec *re = matrix.re + i * size, *im = matrix.im + i * size;
            subtract_row(re, im, matrix.re + k * size, matrix.im + k * size, factor, k + 1, end,
                         is_complex);
            subtract_row(re, im, matrix.re + k * size, matrix.im + k * size, factor, inner, size,
                         is_complex);
        }
    }
}

SPECIALISED shifted eliminated_entry(const element_system *s, size_t i, size_t j, bool all_shifts) {
    size_t at = i * s->size + j;
    return all_shifts ? (shifted){matrix_of(s, 0)[at],
                                  {matrix_of(s, 1)[at], matrix_of(s, 2)[at]},
                                  {matrix_of(s, 3)[at], matrix_of(s, 4)[at]}}
                      : (shifted){.real = matrix_of(s, 0)[at]};
}

typedef struct packing {
    block_factors to;
    size_t entries;
    uint32_t *next;
} packing;

/* Appends an entry to the factors and its column to the pattern, unless it is 0. */
SPECIALISED void pack_entry(const element_system *s, packing *p, size_t i, size_t j,
                            bool all_shifts) {
    shifted value = eliminated_entry(s, i, j, all_shifts);
    if (!any_lane((value.real != 0) | (value.first.re != 0) | (value.first.im != 0) |
                  (value.second.re != 0) | (value.second.im != 0)))
        return;
    set_entry(p->to, p->entries++, value, all_shifts);
    *p->next++ = (uint32_t)s->slots[j];
}

SPECIALISED void pack(const element_system *s, size_t block, uint32_t *pattern, bool all_shifts) {
    packing p = {factors_of(s, block), 0,
                 pattern + PATTERN_HEADER + (size_t)3 * pattern[PATTERN_EXCHANGES]};
    for (size_t i = 0; i < s->size; i++) {
        uint32_t *count = p.next++;
        for (size_t j = 0; j < i && j < s->inner; j++)
            pack_entry(s, &p, i, j, all_shifts);
        *count = (uint32_t)(p.next - count - 1);
    }
    pattern[PATTERN_UPPER] = (uint32_t)(p.next - pattern);
    pattern[PATTERN_UPPER_ENTRY] = (uint32_t)p.entries;
    for (size_t i = s->inner; i-- > 0;) {
        uint32_t *count = p.next++;
        for (size_t j = s->size - 1; j > i; j--)
            pack_entry(s, &p, i, j, all_shifts);
        *count = (uint32_t)(p.next - count - 1);
        set_entry(p.to, p.entries++, eliminated_entry(s, i, i, all_shifts), all_shifts);
    }
}

SPECIALISED void factor_several(const element_system *s, size_t block, double dt, bool all_shifts) {
    for (size_t i = 0, at = 0; i < s->size; i++) {
        for (size_t j = 0; j < s->size; j++, at++) {
            shifted entry = matrix_entry(s, dt, i, j);
            const vec modes[] = {entry.real, entry.first.re, entry.first.im, entry.second.re,
                                 entry.second.im};
            for (size_t mode = 0; mode < (all_shifts ? STAGES : 1); mode++)
                matrix_of(s, mode)[at] = modes[mode];
        }
    }
    uint32_t *pattern = pattern_of(s, block);
    pattern[PATTERN_EXCHANGES] = 0;
    eliminate_inner(s, 0, pattern, false);
    for (size_t mode = 1; all_shifts && mode < STAGES; mode += 2)
        eliminate_inner(s, mode, pattern, true);
    pack(s, block, pattern, all_shifts);
    for (size_t i = s->inner; i < s->size; i++)
        for (size_t j = s->inner; j < s->size; j++)
            give_corner(s, block, i - s->inner, j - s->inner, eliminated_entry(s, i, j, all_shifts),
                        all_shifts);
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
