/* The variables of a scheme's formula: the values of u around node j, the steps, and x[j] and t[n],
 * which are VAR_X and VAR_T. */
#pragma once

#include "problem/variables.h"

/* A formula may use the levels n - 1 to n + 1, and the nodes j - REACH to j + REACH. Each of those
 * values has a slot, and the slots go level by level. */
enum { REACH = 3, WIDTH = 2 * REACH + 1, LEVELS = 3, SLOTS = LEVELS * WIDTH };
enum { FIRST_OLD_SLOT = WIDTH, FIRST_NEW_SLOT = 2 * WIDTH, NEW_SLOT = FIRST_NEW_SLOT + REACH };

enum {
    VAR_DT = VAR_K,
    VAR_DX = EXPR_INDEXED(VAR_K, 1),
    /* These stand for dt and dx in t[n+l] and x[j+m], so that coefficients can be frozen. */
    VAR_DT_IN_T = EXPR_INDEXED(VAR_K, 2),
    VAR_DX_IN_X = EXPR_INDEXED(VAR_K, 3),
    /* The length of a list of inputs that has them all. */
    FORMULA_VARIABLES = EXPR_INDEXED(0, SLOTS),
    USES_NEW_VALUES = EXPR_BIT(VAR_P),
    USES_VALUES = EXPR_BIT(VAR_KNOWN) | USES_NEW_VALUES,
};

static inline int slot_of(int level, int node) {
    return (level + 1) * WIDTH + node + REACH;
}

/* These give -1 for the level n - 1, and for the node j - 1. */
static inline int slot_level(int slot) {
    return slot / WIDTH - 1;
}

static inline int slot_node(int slot) {
    return slot % WIDTH - REACH;
}

static inline int slot_variable(int slot) {
    return EXPR_INDEXED(slot >= FIRST_NEW_SLOT ? VAR_P : VAR_KNOWN, slot);
}

static inline int variable_slot(int variable) {
    return variable / EXPR_KINDS;
}
