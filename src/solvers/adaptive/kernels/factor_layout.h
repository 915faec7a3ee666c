/* How the factors of a block are stored, and what the files that make and use them share. Only
 * files that are compiled once per instruction set may include this header.
 *
 * The entries that are not 0 are stored in the order in which a solve reads them: the rows of L
 * downwards, and then those of U upwards, each from right to left and ending with the inverse of
 * its pivot. The entries of the real shift come first, and then those of the two complex shifts.
 *
 * The pattern says where they belong. After its header it lists the exchanges of rows, each as a
 * mode and two indices in it. Then for each of those rows it has the number of its entries off the
 * diagonal, and the slots of their columns. */
#pragma once

#include "solvers/adaptive/kernels/condensation.h"
#include "solvers/adaptive/kernels/lanes.h"

/* The header has the number of exchanges, and where U starts in the pattern and among the entries.
 */
enum { PATTERN_EXCHANGES, PATTERN_UPPER, PATTERN_UPPER_ENTRY, PATTERN_HEADER };

typedef struct pair {
    vec re, im;
} pair;

SPECIALISED pair pair_times(pair a, pair b) {
    return (pair){a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re};
}

/* sum - a b. */
SPECIALISED pair pair_less(pair sum, pair a, pair b) {
    pair product = pair_times(a, b);
    return (pair){sum.re - product.re, sum.im - product.im};
}

SPECIALISED pair pair_inverse(pair a) {
    vec norm = 1 / (a.re * a.re + a.im * a.im);
    return (pair){a.re * norm, -a.im * norm};
}

/* A value for each shift. Where only the real shift is wanted, the compiler drops the rest. */
typedef struct shifted {
    vec real;
    pair first, second;
} shifted;

SPECIALISED shifted shifted_times(shifted a, shifted b) {
    return (shifted){a.real * b.real, pair_times(a.first, b.first), pair_times(a.second, b.second)};
}

SPECIALISED shifted shifted_less(shifted sum, shifted a, shifted b) {
    return (shifted){sum.real - a.real * b.real, pair_less(sum.first, a.first, b.first),
                     pair_less(sum.second, a.second, b.second)};
}

typedef struct block_factors {
    vec *real, *others;
} block_factors;

SPECIALISED block_factors factors_of(const element_system *s, size_t block) {
    vec *real = (vec *)s->factors + block * STAGES * s->size * s->size;
    return (block_factors){real, real + s->size * s->size};
}

SPECIALISED uint32_t *pattern_of(const element_system *s, size_t block) {
    return s->patterns + (is_single_field(s) ? 0 : block * pattern_length(s->size));
}

SPECIALISED shifted entry_at(block_factors f, size_t index, bool all_shifts) {
    const vec *others = f.others + 4 * index;
    return all_shifts ? (shifted){f.real[index], {others[0], others[1]}, {others[2], others[3]}}
                      : (shifted){.real = f.real[index]};
}

SPECIALISED void set_entry(block_factors f, size_t index, shifted value, bool all_shifts) {
    vec *others = f.others + 4 * index;
    f.real[index] = value.real;
    if (!all_shifts)
        return;
    others[0] = value.first.re;
    others[1] = value.first.im;
    others[2] = value.second.re;
    others[3] = value.second.im;
}

/* The elements of a block that are in use. */
SPECIALISED size_t lanes_used(const element_system *s, size_t block) {
    return s->count - block * LANES < LANES ? s->count - block * LANES : LANES;
}

/* In the system for the edges, the lanes are the shifts. These move a block's values to and from
 * entries of that system, which are `step` apart. */
SPECIALISED void give_to_edges(shifted value, pair *entries, size_t step, size_t lanes) {
    vec re[LANES] = {value.real, value.first.re, value.second.re, value.real},
        im[LANES] = {{0}, value.first.im, value.second.im, {0}};
    transpose(re);
    transpose(im);
    for (size_t lane = 0; lane < lanes; lane++)
        entries[lane * step] = (pair){re[lane], im[lane]};
}

SPECIALISED shifted take_from_edges(const pair *entries, size_t step, size_t lanes) {
    vec re[LANES], im[LANES];
    for (size_t lane = 0; lane < LANES; lane++) {
        re[lane] = lane < lanes ? entries[lane * step].re : (vec){0};
        im[lane] = lane < lanes ? entries[lane * step].im : (vec){0};
    }
    transpose(re);
    transpose(im);
    return (shifted){re[0], {re[1], im[1]}, {re[2], im[2]}};
}

/* Builds dE/dy and then dE/dy_t at the start of the scratch space. */
void ISA_NAMED(assemble_block)(const element_system *s, size_t block);
void ISA_NAMED(factor_edges)(const element_system *s, size_t shifts);
void ISA_NAMED(solve_edges)(const element_system *s);
void ISA_NAMED(eliminate)(const element_system *s, double *const modes[], size_t shifts);
void ISA_NAMED(substitute)(const element_system *s, double *const modes[], size_t shifts);
