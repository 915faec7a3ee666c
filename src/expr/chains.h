/* Executes a chain instruction (see instruction.h). Only files that are compiled once per
 * instruction set may include this header. */
#pragma once

#include "base/isa.h"
#include "expr/instruction.h"

/* As an expr_kernel does, this may round `count` up to a multiple of KERNEL_LANES. */
void ISA_NAMED(expr_run_chain)(const kernel_instruction *chain, const kernel_slot *slots,
                               size_t count);
