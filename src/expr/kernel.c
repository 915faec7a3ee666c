/* Compiled once per instruction set. Every set gives the same bits: there are no fused
 * operations, and the functions come from SLEEF's "cinz" family, which promises as much.
 * A NaN operand gives NaN, in comparisons, min and max too. */
#include "expr/kernel.h"

#include "base/isa.h"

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
typedef vec loose_vec __attribute__((aligned(sizeof(double))));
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

static inline vec all(double value) {
    return value - (vec){0};
}

static inline vec choose(mask first, vec a, vec b) {
    return (vec)((first & (mask)a) | (~first & (mask)b));
}

static inline vec magnitude(vec a) {
    return (vec)((mask)a & INT64_MAX);
}

/* `value`, or NaN where a or b is. */
static inline vec unless_nan(vec a, vec b, vec value) {
    return choose((magnitude(a) >= 0) & (magnitude(b) >= 0), value, all(NAN));
}

static inline vec truth(mask holds, vec a, vec b) {
    return unless_nan(a, b, choose(holds, all(1), all(0)));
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

/* With the sign of b, as in Python and MATLAB. */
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
    return choose(a >= 0, all(1), e) / (1 + e);
}

static inline vec softplus(vec a) {
    return choose(a >= 0, a, all(0)) + UNARY(log1p, u10, decay(a));
}

static inline vec sech(vec a) {
    vec e = decay(a);
    return 2 * e / (1 + e * e);
}

/* SLEEF's two overflow above 1e154, where both are log(2 |a|) to the last bit. */
static inline vec inverse_hyperbolic(vec a, vec moderate) {
    vec far = UNARY(log, u10, magnitude(a)) + 0.6931471805599453;
    return choose(magnitude(a) > 1e150, choose(a > 0, far, -far), moderate);
}

/* A chain is a row of sums, differences and products. Its running value stays in HELD registers,
 * which spares most loads and stores. */
enum { HELD = 8, LONGEST_CHAIN = 32 };

typedef struct link {
    enum { PLUS, MINUS, FROM, TIMES, FORMS } form; /* plus FORMS if `other` is one value */
    const double *start;                           /* of the running value; NULL to carry it on */
    const double *other;
    double *kept; /* NULL if the result need not be stored */
} link;

static bool chains(const kernel_instruction *at) {
    return at->op == OP_ADD || at->op == OP_SUB || at->op == OP_MUL;
}

/* Gives the number of instructions that it took. */
static size_t make_chain(const kernel_instruction *code, size_t length, const kernel_slot *slots,
                         link chain[LONGEST_CHAIN]) {
    size_t n = 0;
    for (int32_t held = -1; n < length && n < LONGEST_CHAIN && chains(&code[n]); n++) {
        const int32_t *operands = code[n].operands;
        bool swapped = operands[0] != held && (operands[1] == held || !slots[operands[0]].stride);
        int32_t own = operands[swapped], other = operands[!swapped];
        chain[n] = (link){code[n].op == OP_ADD   ? PLUS
                          : code[n].op == OP_MUL ? TIMES
                          : swapped              ? FROM
                                                 : MINUS,
                          own == held ? NULL : slots[own].values, slots[other].values,
                          slots[code[n].result].values};
        chain[n].form += slots[other].stride ? 0 : FORMS;
        if (own == held && other != held && code[n - 1].fleeting)
            chain[n - 1].kept = NULL;
        held = code[n].result;
    }
    return n;
}

#define EACH_HELD _Pragma("GCC unroll 8") for (size_t j = 0; j < HELD; j++)

#define LINK(form, formula)                                                                        \
    case form:                                                                                     \
        EACH_HELD {                                                                                \
            vec b = load(at->other + i + j * LANES);                                               \
            a[j] = (formula);                                                                      \
        }                                                                                          \
        break;                                                                                     \
    case (form) + FORMS: {                                                                         \
        vec b = load(at->other);                                                                   \
        EACH_HELD a[j] = (formula);                                                                \
    } break

static void run_chain(const link *chain, size_t length, size_t count) {
    vec a[HELD] = {0};
    for (size_t i = 0; i < count; i += (size_t)HELD * LANES) {
        for (const link *at = chain; at < chain + length; at++) {
            if (at->start)
                EACH_HELD a[j] = load(at->start + i + j * LANES);
            switch ((int)at->form) {
                LINK(PLUS, a[j] + b);
                LINK(MINUS, a[j] - b);
                LINK(FROM, b - a[j]);
                LINK(TIMES, a[j] * b);
            default:
                __builtin_unreachable();
            }
            double *kept = at->kept;
            if (kept)
                EACH_HELD *(loose_vec *)(kept + i + j * LANES) = a[j];
        }
    }
}

#define CASE(op, formula)                                                                          \
    case op:                                                                                       \
        for (size_t i = 0; i < count; i += LANES) {                                                \
            vec a = load(first.values + i * first.stride);                                         \
            vec b = load(second.values + i * second.stride);                                       \
            vec c = load(third.values + i * third.stride);                                         \
            (void)b, (void)c;                                                                      \
            vec value = (formula);                                                                 \
            memcpy(result + i, &value, sizeof value);                                              \
        }                                                                                          \
        break

void ISA_NAMED(expr_kernel)(const kernel_instruction *code, size_t length, const kernel_slot *slots,
                            size_t count) {
    for (const kernel_instruction *at = code; at < code + length; at++) {
        if (count % KERNEL_STRETCH == 0 && chains(at)) {
            link chain[LONGEST_CHAIN];
            size_t taken = make_chain(at, (size_t)(code + length - at), slots, chain);
            run_chain(chain, taken, count);
            at += taken - 1;
            continue;
        }
        double *result = slots[at->result].values;
        kernel_slot first = slots[at->operands[0]], second = slots[at->operands[1]],
                    third = slots[at->operands[2]];
        switch (at->op) {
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
            CASE(OP_IF, unless_nan(a, a, choose(a != 0, b, c)));
            CASE(OP_MIN, unless_nan(a, b, choose(a <= b, a, b)));
            CASE(OP_MAX, unless_nan(a, b, choose(a >= b, a, b)));
            CASE(OP_ABS, magnitude(a));
            CASE(OP_SIGN, choose(a > 0, all(1), choose(a < 0, all(-1), a)));
            CASE(OP_FLOOR, round_down(a));
            CASE(OP_MOD, modulo(a, b));
            CASE(OP_SQRT, root(a));
            CASE(OP_EXP, UNARY(exp, u10, a));
            CASE(OP_LOG, UNARY(log, u10, a));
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
            CASE(OP_ACOSH, choose(a >= 1, inverse_hyperbolic(a, UNARY(acosh, u10, a)), all(NAN)));
            CASE(OP_ATANH, UNARY(atanh, u10, a));
            CASE(OP_LOGISTIC, logistic(a));
            CASE(OP_SOFTPLUS, softplus(a));
            CASE(OP_CHAIN, choose(b == 0, all(0), a * b));
        default: /* Leaves are slots, and d_dx has been expanded; a stray one must not pass. */
            for (size_t i = 0; i < count; i++)
                result[i] = NAN;
        }
    }
}
