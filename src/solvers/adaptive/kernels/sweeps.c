/* Forward elimination and back substitution in the elements. This file is compiled once per
 * instruction set. */
#include "solvers/adaptive/kernels/factor_layout.h"

/* One block's part of each mode. */
typedef struct block_values {
    double *modes[STAGES];
} block_values;

SPECIALISED block_values values_of(const element_system *s, double *const modes[], size_t block,
                                   bool all_shifts) {
    block_values x = {0};
    for (size_t mode = 0; mode < (all_shifts ? STAGES : 1); mode++)
        x.modes[mode] = modes[mode] + block * s->basis->n * LANES;
    return x;
}

SPECIALISED vec *mode_at(block_values x, size_t mode, size_t slot) {
    return (vec *)(x.modes[mode] + slot);
}

SPECIALISED shifted value_at(block_values x, size_t slot, bool all_shifts) {
    return all_shifts ? (shifted){*mode_at(x, 0, slot),
                                  twin_of(*mode_at(x, 1, slot), *mode_at(x, 3, slot)),
                                  twin_of(*mode_at(x, 2, slot), *mode_at(x, 4, slot))}
                      : (shifted){.real = *mode_at(x, 0, slot)};
}

SPECIALISED void set_value(block_values x, size_t slot, shifted value, bool all_shifts) {
    const vec modes[] = {value.real, twin_half(value.re, 0), twin_half(value.im, 0),
                         twin_half(value.re, 1), twin_half(value.im, 1)};
    for (size_t mode = 0; mode < (all_shifts ? STAGES : 1); mode++)
        *mode_at(x, mode, slot) = modes[mode];
}

/* Gives a row's value to the modes, and keeps it in `solved` for the rows that follow. */
SPECIALISED void finish_row(const element_system *s, block_values x, shifted_array solved,
                            size_t row, shifted value, bool all_shifts) {
    set_entry(solved, row, value, all_shifts);
    set_value(x, s->slots[row], value, all_shifts);
}

/* A place in the factors and in their pattern. */
typedef struct reader {
    shifted_array factors;
    const uint32_t *pattern;
    size_t ahead; /* the values from an entry to the same one of the next block, or 0 */
} reader;

/* Factors of more than this many values outgrow a core's cache. They are then read in runs too
 * short for the processor to fetch ahead by itself, so each sweep asks for the next block's. */
enum { CACHED_VALUES = 1 << 18 };

SPECIALISED size_t distance_ahead(const element_system *s, size_t block) {
    size_t length = shifted_length(s->size * s->size);
    return (block + 1) * LANES < s->count && s->count / LANES * length > CACHED_VALUES ? length : 0;
}

SPECIALISED shifted next_entry(reader *r, bool all_shifts) {
    shifted entry = entry_at(r->factors, 0, all_shifts);
    if (r->ahead) {
        __builtin_prefetch((const double *)r->factors.real + r->ahead, 0, 2);
        for (size_t part = 0; all_shifts && part < 2; part++)
            __builtin_prefetch((const double *)(r->factors.parts + part) + r->ahead, 0, 2);
    }
    r->factors.real++;
    r->factors.parts += 2;
    return entry;
}

/* A row's value, less its entries off the diagonal times theirs. The latest of those comes last, so
 * that a row need not wait for the one before. */
SPECIALISED shifted reduce_row(reader *r, shifted sum, shifted_array solved, bool all_shifts) {
    const uint32_t *end = r->pattern + 1 + *r->pattern;
    for (r->pattern++; r->pattern < end; r->pattern++)
        sum =
            shifted_less(sum, next_entry(r, all_shifts), entry_at(solved, *r->pattern, all_shifts));
    return sum;
}

/* The entry in the system for the edges of one of the last rows of a block's first element. */
SPECIALISED pair *edge_entry(const element_system *s, int part, size_t block, size_t row) {
    return (pair *)s->edges[part] + block * LANES * s->joined + row - s->inner;
}

static const uint32_t *exchange_rows(const uint32_t *pattern, double *const modes[],
                                     size_t mode_count, size_t offset) {
    const uint32_t *exchange = pattern + PATTERN_HEADER;
    for (size_t k = 0; k < pattern[PATTERN_EXCHANGES]; k++, exchange += 2) {
        for (size_t mode = 0; mode < mode_count; mode++) {
            double *values = modes[mode] + offset, held = values[exchange[0]];
            values[exchange[0]] = values[exchange[1]];
            values[exchange[1]] = held;
        }
    }
    return exchange;
}

SPECIALISED void sweep_forward(const element_system *s, double *const modes[], bool all_shifts) {
    shifted_array solved = shifted_array_at(s->scratch, s->size);
    for (size_t block = s->first_block; block < s->end_block; block++) {
        block_values x = values_of(s, modes, block, all_shifts);
        reader r = {factors_of(s, block),
                    exchange_rows(pattern_of(s, block), modes, all_shifts ? STAGES : 1,
                                  block * s->basis->n * LANES),
                    distance_ahead(s, block)};
        for (size_t row = 0; row < s->inner; row++) {
            shifted value =
                reduce_row(&r, value_at(x, s->slots[row], all_shifts), solved, all_shifts);
            finish_row(s, x, solved, row, value, all_shifts);
        }
        for (size_t row = s->inner; row < s->size; row++)
            give_to_edges(
                reduce_row(&r, value_at(x, s->slots[row], all_shifts), solved, all_shifts),
                edge_entry(s, row < s->inner + s->joined ? EDGE_VALUE : EDGE_BEHIND, block, row),
                s->joined, lanes_used(s, block));
    }
}

SPECIALISED void sweep_back(const element_system *s, double *const modes[], bool all_shifts) {
    shifted_array solved = shifted_array_at(s->scratch, s->size);
    for (size_t block = s->first_block; block < s->end_block; block++) {
        block_values x = values_of(s, modes, block, all_shifts);
        const uint32_t *pattern = pattern_of(s, block);
        reader r = {factors_of(s, block), pattern + pattern[PATTERN_UPPER],
                    distance_ahead(s, block)};
        r.factors.real += pattern[PATTERN_UPPER_ENTRY];
        r.factors.parts += (size_t)2 * pattern[PATTERN_UPPER_ENTRY];
        for (size_t row = s->inner; row < s->size; row++) {
            shifted value = take_from_edges(edge_entry(s, EDGE_VALUE, block, row), s->joined,
                                            lanes_used(s, block));
            finish_row(s, x, solved, row, value, all_shifts);
        }
        for (size_t row = s->inner; row-- > 0;) {
            shifted sum =
                        reduce_row(&r, value_at(x, s->slots[row], all_shifts), solved, all_shifts),
                    value = shifted_times(sum, next_entry(&r, all_shifts));
            finish_row(s, x, solved, row, value, all_shifts);
        }
    }
}

void ISA_NAMED(eliminate)(const element_system *s, double *const modes[], size_t shifts) {
    if (shifts > 1)
        sweep_forward(s, modes, true);
    else
        sweep_forward(s, modes, false);
}

void ISA_NAMED(substitute)(const element_system *s, double *const modes[], size_t shifts) {
    if (shifts > 1)
        sweep_back(s, modes, true);
    else
        sweep_back(s, modes, false);
}
