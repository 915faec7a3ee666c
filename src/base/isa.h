/* The instruction sets that kernels are compiled for, and which of them this processor has.
 * Results must have the same bits on all of them. */
#pragma once

#include <stdbool.h>

typedef enum isa { ISA_BASELINE, ISA_AVX2, ISA_AVX512, ISA_COUNT } isa;

const char *isa_name(isa set);
bool isa_available(isa set);
isa isa_best(void);

/* CMake compiles some files once per instruction set. Such a file names its entry point
 * ISA_NAMED(name), which appends the set's suffix. A caller initialises an array with
 * ISA_TABLE(name) and indexes it by `isa`. */
#define ISA_JOIN_(name, suffix) name##_##suffix
#define ISA_JOIN(name, suffix) ISA_JOIN_(name, suffix)
#define ISA_NAMED(name) ISA_JOIN(name, ISA_SUFFIX)
#ifdef __x86_64__
#define ISA_TABLE(name)                                                                            \
    { &name##_baseline, &name##_avx2, &name##_avx512 }
#else
#define ISA_TABLE(name)                                                                            \
    { &name##_baseline, &name##_baseline, &name##_baseline }
#endif
