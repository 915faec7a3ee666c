#include "base/isa.h"

const char *isa_name(isa set) {
    static const char *const names[ISA_COUNT] = {"baseline", "avx2", "avx512"};
    return names[set];
}

bool isa_available(isa set) {
#ifdef __x86_64__
    if (set == ISA_AVX2)
        return __builtin_cpu_supports("avx2");
    if (set == ISA_AVX512)
        return __builtin_cpu_supports("avx512f");
#endif
    return set == ISA_BASELINE;
}

isa isa_best(void) {
    if (isa_available(ISA_AVX512))
        return ISA_AVX512;
    return isa_available(ISA_AVX2) ? ISA_AVX2 : ISA_BASELINE;
}
