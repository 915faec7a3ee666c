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
