/* How the factors of a block are stored, and what the files that make and use them share. Only
 * files that are compiled once per instruction set may include this header.
 *
 * The entries that are not 0 are stored in the order in which a solve reads them: the rows of L
 * downwards, and then those of U upwards, each from right to left and ending with the inverse of
 * its pivot. The entries of the two complex shifts come first, and then those of the real shift.
 *
 * The pattern says where they belong. After its header it lists the exchanges of rows, each as two
 * indices in a mode. Then for each of those rows it has the number of its entries off the
 * diagonal, and their columns. */
#pragma once

#include "solvers/adaptive/kernels/condensation.h"
#include "solvers/adaptive/kernels/lanes.h"

/* The header has the number of exchanges, and where U starts in the pattern and among
 * the entries. */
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

/* A value for each shift: the real one, and the parts of the two complex ones. Where only the real
 * shift is wanted, the compiler drops the rest. */
typedef struct shifted {
    vec real;
    twin re, im;
} shifted;

SPECIALISED shifted shifted_times(shifted a, shifted b) {
    return (shifted){a.real * b.real, twin_minus(twin_times(a.re, b.re), twin_times(a.im, b.im)),
                     twin_plus(twin_times(a.re, b.im), twin_times(a.im, b.re))};
}

/* sum - a b. */
SPECIALISED shifted shifted_less(shifted sum, shifted a, shifted b) {
    shifted product = shifted_times(a, b);
    return (shifted){sum.real - product.real, twin_minus(sum.re, product.re),
                     twin_minus(sum.im, product.im)};
}

SPECIALISED shifted shifted_inverse(shifted a) {
    twin norm = twin_over(twin_all(1), twin_plus(twin_times(a.re, a.re), twin_times(a.im, a.im)));
    return (shifted){1 / a.real, twin_times(a.re, norm),
                     twin_times(twin_times(twin_all(-1), a.im), norm)};
}

/* An array of such values. */
typedef struct shifted_array {
    vec *real;
    twin *parts;
} shifted_array;

/* Takes shifted_length(count) values. */
SPECIALISED shifted_array shifted_array_at(double *memory, size_t count) {
    return (shifted_array){(vec *)memory + 4 * count, (twin *)memory};
}

SPECIALISED shifted_array factors_of(const element_system *s, size_t block) {
    return shifted_array_at(s->factors + block * shifted_length(s->size * s->size),
                            s->size * s->size);
}

SPECIALISED uint32_t *pattern_of(const element_system *s, size_t block) {
    return s->patterns + (is_single_field(s) ? 0 : block * pattern_length(s->size));
}

SPECIALISED shifted entry_at(shifted_array from, size_t index, bool all_shifts) {
    return all_shifts
               ? (shifted){from.real[index], from.parts[2 * index], from.parts[2 * index + 1]}
               : (shifted){.real = from.real[index]};
}

SPECIALISED void set_entry(shifted_array to, size_t index, shifted value, bool all_shifts) {
    to.real[index] = value.real;
    if (!all_shifts)
        return;
    to.parts[2 * index] = value.re;
    to.parts[2 * index + 1] = value.im;
}

/* The elements of a block that are in use. */
SPECIALISED size_t lanes_used(const element_system *s, size_t block) {
    return s->count - block * LANES < LANES ? s->count - block * LANES : LANES;
}

/* In the system for the edges, the lanes are the shifts. These move a block's values to and from
 * entries of that system, which are `step` apart. */
SPECIALISED void give_to_edges(shifted value, pair *entries, size_t step, size_t lanes) {
    vec re[LANES] = {value.real, twin_half(value.re, 0), twin_half(value.re, 1), value.real},
        im[LANES] = {{0}, twin_half(value.im, 0), twin_half(value.im, 1), {0}};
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
    return (shifted){re[0], twin_of(re[1], re[2]), twin_of(im[1], im[2])};
}

/* Builds dE/dy and then dE/dy_t at the start of the scratch space. */
void ISA_NAMED(assemble_block)(const element_system *s, size_t block);
void ISA_NAMED(factor_edges)(const element_system *s, size_t shifts);
void ISA_NAMED(solve_edges)(const element_system *s);
void ISA_NAMED(eliminate)(const element_system *s, double *const modes[], size_t shifts);
void ISA_NAMED(substitute)(const element_system *s, double *const modes[], size_t shifts);
