/* A value for each element of a block. Only files that are compiled once per instruction set may
 * include this header. */
#pragma once

#include "solvers/adaptive/kernels/node_layout.h"

#include <stdbool.h>
#include <stdint.h>
#ifdef __AVX2__
#include <immintrin.h>
#endif

typedef double vec __attribute__((vector_size(LANES * sizeof(double))));
typedef int64_t mask __attribute__((vector_size(LANES * sizeof(double))));

/* The compiler makes a copy of such a function for each caller, with that caller's constants. */
#define SPECIALISED static inline __attribute__((always_inline))

SPECIALISED vec magnitude(vec value) {
    return (vec)((mask)value & INT64_MAX);
}

SPECIALISED vec choose(mask condition, vec if_so, vec otherwise) {
    return (vec)((condition & (mask)if_so) | (~condition & (mask)otherwise));
}

SPECIALISED bool any_lane(mask condition) {
#ifdef __AVX2__
    return _mm256_movemask_pd((vec)condition) != 0;
#else
    return (condition[0] | condition[1] | condition[2] | condition[3]) != 0;
#endif
}

SPECIALISED void transpose(vec rows[LANES]) {
    vec even[] = {__builtin_shufflevector(rows[0], rows[1], 0, 4, 2, 6),
                  __builtin_shufflevector(rows[2], rows[3], 0, 4, 2, 6)},
        odd[] = {__builtin_shufflevector(rows[0], rows[1], 1, 5, 3, 7),
                 __builtin_shufflevector(rows[2], rows[3], 1, 5, 3, 7)};
    rows[0] = __builtin_shufflevector(even[0], even[1], 0, 1, 4, 5);
    rows[1] = __builtin_shufflevector(odd[0], odd[1], 0, 1, 4, 5);
    rows[2] = __builtin_shufflevector(even[0], even[1], 2, 3, 6, 7);
    rows[3] = __builtin_shufflevector(odd[0], odd[1], 2, 3, 6, 7);
}

/* Two vectors that are always treated alike. AVX-512 holds them in one register. A compiler would
 * keep so wide a type in memory on other instruction sets, so there they stay apart. */
#ifdef __AVX512F__
typedef double twin __attribute__((vector_size(2 * sizeof(vec)), aligned(sizeof(vec))));

SPECIALISED twin twin_of(vec first, vec second) {
    return (twin)_mm512_insertf64x4(_mm512_castpd256_pd512(first), second, 1);
}

SPECIALISED vec twin_half(twin value, bool second) {
    return second ? _mm512_extractf64x4_pd(value, 1) : _mm512_castpd512_pd256(value);
}

#define TWIN_OPERATION(name, sign)                                                                 \
    SPECIALISED twin name(twin a, twin b) {                                                        \
        return a sign b;                                                                           \
    }
#else
typedef struct twin {
    vec first, second;
} twin;

SPECIALISED twin twin_of(vec first, vec second) {
    return (twin){first, second};
}

SPECIALISED vec twin_half(twin value, bool second) {
    return second ? value.second : value.first;
}

#define TWIN_OPERATION(name, sign)                                                                 \
    SPECIALISED twin name(twin a, twin b) {                                                        \
        return (twin){a.first sign b.first, a.second sign b.second};                               \
    }
#endif

TWIN_OPERATION(twin_plus, +)
TWIN_OPERATION(twin_minus, -)
TWIN_OPERATION(twin_times, *)
TWIN_OPERATION(twin_over, /)

enum { TWIN_VALUES = 2 * LANES };

SPECIALISED twin twin_all(double value) {
    vec all = {value, value, value, value};
    return twin_of(all, all);
}
