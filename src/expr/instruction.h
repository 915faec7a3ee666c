/* The instruction format of the expression interpreter, which compile.c emits and kernel.c and
 * chains.c execute. Each instruction works on a whole block of values. */
#pragma once

#include "expr/op.h"
#include "expr/table.h"

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* The number of doubles in the widest vector of any instruction set. */
enum { KERNEL_LANES = 8 };

/* A register of the interpreter. Its value i is values[i & index_mask]. The mask is all ones for
 * an array, and 0 for a uniform value, which is stored KERNEL_LANES times to fill a vector. */
typedef struct kernel_slot {
    double *values;
    size_t index_mask;
} kernel_slot;

/* A chain is an instruction that does several arithmetic operations. It loads an array into an
 * accumulator v, applies its links in turn, and stores v. That saves the loads and stores between
 * the operations, and rounds exactly as separate instructions would. A link combines v with a term
 * w, which it makes from its slots a and b. */
typedef enum link_operator {
    LINK_ADD,      /* v + w */
    LINK_SUB,      /* v - w */
    LINK_SUB_FROM, /* w - v */
    LINK_MUL,      /* v w */
    LINK_DIV,      /* v/w */
    LINK_DIV_INTO, /* w/v */
    LINK_NEGATE    /* -v, with no term */
} link_operator;

typedef enum link_term {
    TERM_SLOT,       /* w = a */
    TERM_PRODUCT,    /* w = a b */
    TERM_DIFFERENCE, /* w = a - b */
    TERM_KINDS
} link_term;

#define LINK_CODE(op, term, a_is_uniform) (((op)*TERM_KINDS + (term)) * 2 + (a_is_uniform))

typedef struct chain_link {
    int32_t code; /* a LINK_CODE */
    int32_t a, b; /* slot indices, valid even if unused; b is never uniform */
} chain_link;

/* All of a chain's operands are alive at once, so longer ones would crowd the cache. */
enum { MOST_LINKS = 16 };

enum { KERNEL_CHAIN = OP_COUNT };

typedef struct kernel_instruction {
    int32_t code;                /* an expr_op, or KERNEL_CHAIN, which starts from operands[0] */
    int32_t result, operands[3]; /* slot indices; an unused operand may be any valid slot */
    int32_t link_count;
    const chain_link *links;
    const expr_table *table; /* for OP_TABLE and OP_TABLE_STEPS */
} kernel_instruction;
