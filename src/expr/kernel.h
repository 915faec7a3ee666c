/* The interpreter's inner loop, which executes instructions on a block of values with SIMD.
 * There is one kernel per instruction set, and all give the same bits. */
#pragma once

#include "expr/instruction.h"

/* Runs `length` instructions in order on `count` values. It may round `count` up to a multiple
 * of KERNEL_LANES, so the slots must have room for that many. */
typedef void expr_kernel(const kernel_instruction *code, size_t length, const kernel_slot *slots,
                         size_t count);
expr_kernel expr_kernel_baseline, expr_kernel_avx2, expr_kernel_avx512;
