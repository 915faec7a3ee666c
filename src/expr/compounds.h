/* The loops of the compound instructions, for the instruction set that is being compiled. */
#pragma once

#include "base/isa.h"
#include "expr/kernel.h"

typedef void compound_loop(const kernel_instruction *at, const kernel_slot *slots, size_t count);

/* By code, less OP_COUNT. */
extern compound_loop *const ISA_NAMED(expr_compounds)[];
