/* The loops that execute compound instructions (see instruction.h). Only files that are compiled
 * once per instruction set may include this header. */
#pragma once

#include "base/isa.h"
#include "expr/instruction.h"

typedef void compound_loop(const kernel_instruction *at, const kernel_slot *slots, size_t count);

/* Indexed by opcode - OP_COUNT. */
extern compound_loop *const ISA_NAMED(expr_compounds)[];
