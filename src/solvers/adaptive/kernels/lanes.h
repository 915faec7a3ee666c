/* A value for each element of a block. Only files that are compiled once per instruction set may
 * include this header. */
#pragma once

#include "solvers/adaptive/kernels/node_layout.h"

#include <stdbool.h>
#include <stdint.h>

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
    return (condition[0] | condition[1] | condition[2] | condition[3]) != 0;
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
