/* The instruction sets that kernels are compiled for. All give the same bits. */
#pragma once

#include <stdbool.h>

typedef enum isa { ISA_BASELINE, ISA_AVX2, ISA_AVX512, ISA_COUNT } isa;

const char *isa_name(isa set);
bool isa_available(isa set);
isa isa_best(void);

/* A file that CMake compiles once per set names its entry point ISA_NAMED(name), and its user
 * indexes ISA_TABLE(name) by set. */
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
