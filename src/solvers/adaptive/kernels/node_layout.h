/* Elements go in blocks of LANES, and an array over nodes holds a block's node 0 for each of its
 * elements, then their node 1, and so on. Every element then takes the same operations in the
 * same order, on any instruction set. */
#pragma once

#include <stddef.h>

enum { LANES = 4 };

static inline size_t node_index(size_t n, size_t element, size_t node) {
    return (element / LANES * n + node) * LANES + element % LANES;
}
