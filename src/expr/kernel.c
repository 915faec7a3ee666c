/* This file is compiled once per instruction set. Every set gives the same bits, because there
 * are no fused multiply-adds, and the functions come from SLEEF's "cinz" family, which
 * guarantees it. A NaN operand gives NaN, even in comparisons, min and max. */
#include "expr/kernel.h"

#include "expr/chains.h"

#include <math.h>
#include <sleef.h>
#include <string.h>

#if defined(__AVX512F__)
#define LANES 8
#define SLEEF(name, accuracy) Sleef_cinz_##name##d8_##accuracy##avx512fnofma
#elif defined(__AVX2__)
#define LANES 4
#define SLEEF(name, accuracy) Sleef_cinz_##name##d4_##accuracy##avx
#elif defined(__SSE2__)
#define LANES 2
#define SLEEF(name, accuracy) Sleef_cinz_##name##d2_##accuracy##sse2
#else
#define LANES 1
#define SLEEF(name, accuracy) Sleef_cinz_##name##d1_##accuracy##purec
#endif

typedef double vec __attribute__((vector_size(LANES * sizeof(double))));
typedef int64_t mask __attribute__((vector_size(LANES * sizeof(double))));

#if LANES > 1
#define UNARY(name, accuracy, a) SLEEF(name, accuracy)(a)
#define BINARY(name, accuracy, a, b) SLEEF(name, accuracy)(a, b)
#else
#define UNARY(name, accuracy, a) ((vec){SLEEF(name, accuracy)((a)[0])})
#define BINARY(name, accuracy, a, b) ((vec){SLEEF(name, accuracy)((a)[0], (b)[0])})
#endif

static inline vec load(const double *from) {
    vec v;
    memcpy(&v, from, sizeof v);
    return v;
}

static inline vec broadcast(double value) {
    return value - (vec){0};
}

static inline vec blend(mask first, vec a, vec b) {
    return (vec)((first & (mask)a) | (~first & (mask)b));
}

static inline vec magnitude(vec a) {
    return (vec)((mask)a & INT64_MAX);
}

/* Returns `value`, with NaN in each lane where a or b is NaN. */
static inline vec unless_nan(vec a, vec b, vec value) {
    return blend((magnitude(a) >= 0) & (magnitude(b) >= 0), value, broadcast(NAN));
}

static inline vec truth(mask holds, vec a, vec b) {
    return unless_nan(a, b, blend(holds, broadcast(1), broadcast(0)));
}

static inline vec root(vec a) {
    for (int i = 0; i < LANES; i++)
        a[i] = sqrt(a[i]);
    return a;
}

static inline vec round_down(vec a) {
    for (int i = 0; i < LANES; i++)
        a[i] = floor(a[i]);
    return a;
}

/* The remainder has the sign of b, as in Python and MATLAB. */
static inline vec modulo(vec a, vec b) {
    for (int i = 0; i < LANES; i++) {
        double rest = fmod(a[i], b[i]);
        a[i] = rest != 0 && (rest < 0) != (b[i] < 0) ? rest + b[i] : rest;
    }
    return a;
}

/* e^-|a|, which never overflows. */
static inline vec decay(vec a) {
    return UNARY(exp, u10, -magnitude(a));
}

static inline vec logistic(vec a) {
    vec e = decay(a);
    return blend(a >= 0, broadcast(1), e) / (1 + e);
}

static inline vec softplus(vec a) {
    return blend(a >= 0, a, broadcast(0)) + UNARY(log1p, u10, decay(a));
}

static inline vec sech(vec a) {
    vec e = decay(a);
    return 2 * e / (1 + e * e);
}

/* SLEEF's asinh and acosh overflow for |a| above 1e154. Both have the magnitude log(2 |a|)
 * there, to the last bit, so that formula replaces SLEEF's result, `moderate`, for large |a|. */
static inline vec inverse_hyperbolic(vec a, vec moderate) {
    vec far = UNARY(log, u10, magnitude(a)) + 0.6931471805599453;
    return blend(magnitude(a) > 1e150, blend(a > 0, far, -far), moderate);
}

#define CASE(op, formula)                                                                          \
    case op:                                                                                       \
        for (size_t i = 0; i < count; i += LANES) {                                                \
            vec a = load(first.values + (i & first.index_mask));                                   \
            vec b = load(second.values + (i & second.index_mask));                                 \
            vec c = load(third.values + (i & third.index_mask));                                   \
            (void)b, (void)c;                                                                      \
            vec value = (formula);                                                                 \
            memcpy(result + i, &value, sizeof value);                                              \
        }                                                                                          \
        break

void ISA_NAMED(expr_kernel)(const kernel_instruction *code, size_t length, const kernel_slot *slots,
                            size_t count) {
    for (const kernel_instruction *at = code; at < code + length; at++) {
        if (at->code == KERNEL_CHAIN) {
            ISA_NAMED(expr_run_chain)(at, slots, count);
            continue;
        }
        double *result = slots[at->result].values;
        kernel_slot first = slots[at->operands[0]], second = slots[at->operands[1]],
                    third = slots[at->operands[2]];
        switch (at->code) {
            CASE(OP_ADD, a + b);
            CASE(OP_SUB, a - b);
            CASE(OP_MUL, a * b);
            CASE(OP_DIV, a / b);
            CASE(OP_POW, unless_nan(a, b, BINARY(pow, u10, a, b)));
            CASE(OP_NEG, -a);
            CASE(OP_LT, truth(a < b, a, b));
            CASE(OP_LE, truth(a <= b, a, b));
            CASE(OP_GT, truth(a > b, a, b));
            CASE(OP_GE, truth(a >= b, a, b));
            CASE(OP_EQ, truth(a == b, a, b));
            CASE(OP_NE, truth(a != b, a, b));
            CASE(OP_IF, unless_nan(a, a, blend(a != 0, b, c)));
            CASE(OP_MIN, unless_nan(a, b, blend(a <= b, a, b)));
            CASE(OP_MAX, unless_nan(a, b, blend(a >= b, a, b)));
            CASE(OP_ABS, magnitude(a));
            CASE(OP_SIGN, blend(a > 0, broadcast(1), blend(a < 0, broadcast(-1), a)));
            CASE(OP_FLOOR, round_down(a));
            CASE(OP_MOD, modulo(a, b));
            CASE(OP_SQRT, root(a));
            CASE(OP_EXP, UNARY(exp, u10, a));
            CASE(OP_LOG, UNARY(log, u10, a));
            CASE(OP_LOG10, UNARY(log10, u10, a));
            CASE(OP_LOG2, UNARY(log2, u10, a));
            CASE(OP_ERF, UNARY(erf, u10, a));
            CASE(OP_ERFC, UNARY(erfc, u15, a));
            CASE(OP_SIN, UNARY(sin, u10, a));
            CASE(OP_COS, UNARY(cos, u10, a));
            CASE(OP_TAN, UNARY(tan, u10, a));
            CASE(OP_ASIN, UNARY(asin, u10, a));
            CASE(OP_ACOS, UNARY(acos, u10, a));
            CASE(OP_ATAN, UNARY(atan, u10, a));
            CASE(OP_SINH, UNARY(sinh, u10, a));
            CASE(OP_COSH, UNARY(cosh, u10, a));
            CASE(OP_TANH, UNARY(tanh, u10, a));
            CASE(OP_SECH, sech(a));
            CASE(OP_ASINH, inverse_hyperbolic(a, UNARY(asinh, u10, a)));
            CASE(OP_ACOSH,
                 blend(a >= 1, inverse_hyperbolic(a, UNARY(acosh, u10, a)), broadcast(NAN)));
            CASE(OP_ATANH, UNARY(atanh, u10, a));
            CASE(OP_LOGISTIC, logistic(a));
            CASE(OP_SOFTPLUS, softplus(a));
            CASE(OP_CHAIN, blend(b == 0, broadcast(0), a * b));
        case OP_TABLE:
        case OP_TABLE_STEPS:
            table_evaluate(at->table, (int)second.values[0], first.values,
                           first.index_mask ? count : KERNEL_LANES, result);
            break;
        /* Leaves are slots and d_dx is expanded before compiling, so no other opcode should
         * occur. NaN makes sure that one is noticed. */
        default:
            for (size_t i = 0; i < count; i++)
                result[i] = NAN;
        }
    }
}
