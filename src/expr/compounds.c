/* Compiled once per instruction set. Each compound is a small function of its own, since compilers
 * take minutes over one function that holds them all. */
#include "expr/compounds.h"

#if defined(__AVX512F__)
#define LANES 8
#elif defined(__AVX2__)
#define LANES 4
#else
#define LANES 2
#endif

typedef double vec __attribute__((vector_size(LANES * sizeof(double)), aligned(sizeof(double))));

#ifdef BURGERSD_SANITIZED /* One copy of the loop is enough to check, and far quicker to build. */
#define SPECIALISED static
#else
#define SPECIALISED static inline __attribute__((always_inline))
#endif

SPECIALISED vec combine(vec a, kernel_operator op, vec b) {
    return op == ARITH_ADD    ? a + b
           : op == ARITH_SUB  ? a - b
           : op == ARITH_MUL  ? a * b
           : op == ARITH_RSUB ? b - a
                              : a;
}

SPECIALISED double scale_of(kernel_axpy axpy, const kernel_slot *slots) {
    return axpy.subtracts ? -*slots[axpy.scale].values : *slots[axpy.scale].values;
}

SPECIALISED void run_compound(kernel_shape shape, kernel_operator p, kernel_operator q,
                              kernel_operator r, const kernel_instruction *at,
                              const kernel_slot *slots, size_t count) {
    enum { VECTORS = KERNEL_LANES / LANES };
    kernel_slot a = slots[at->operands[0]], b = slots[at->operands[1]], c = slots[at->operands[2]],
                d = slots[at->operands[3]];
    const double *addend = NULL, *next_addend = NULL;
    double *result = slots[at->result].values, scale = 0, next_scale = 0;
    if (at->axpy_count > 0) {
        addend = slots[at->axpys[0].addend].values;
        scale = scale_of(at->axpys[0], slots);
    }
    if (at->axpy_count > 1) {
        next_addend = slots[at->axpys[1].addend].values;
        next_scale = scale_of(at->axpys[1], slots);
    }
    for (size_t i = 0; i < count; i += KERNEL_LANES) {
#define EACH_VECTOR for (size_t j = 0; j < VECTORS; j++)
#define AT(slot) ((const vec *)((slot).values + (i & (slot).index_mask)))[j]
        vec v[VECTORS];
        EACH_VECTOR v[j] = shape == SHAPE_LEFT_DEEP
                               ? combine(combine(combine(AT(a), p, AT(b)), q, AT(c)), r, AT(d))
                               : combine(combine(AT(a), p, AT(b)), q, combine(AT(c), r, AT(d)));
        if (addend)
            EACH_VECTOR v[j] = ((const vec *)(addend + i))[j] + scale * v[j];
        if (next_addend)
            EACH_VECTOR v[j] = ((const vec *)(next_addend + i))[j] + next_scale * v[j];
        vec *out = (vec *)(result + i);
        EACH_VECTOR out[j] = v[j];
    }
}

/* COMPOUNDS(call) expands call(shape, p, q, r) for every valid compound. */
#define ENDINGS(call, shape, p, q)                                                                 \
    call(shape, p, q, ADD) call(shape, p, q, SUB) call(shape, p, q, MUL)
#define LEFT_DEEP_ENDINGS(call, p, q)                                                              \
    ENDINGS(call, LEFT_DEEP, p, q) call(LEFT_DEEP, p, q, RSUB) call(LEFT_DEEP, p, q, NONE)
#define STARTING(call, p)                                                                          \
    call(LEFT_DEEP, p, NONE, NONE) LEFT_DEEP_ENDINGS(call, p, ADD) LEFT_DEEP_ENDINGS(call, p, SUB) \
        LEFT_DEEP_ENDINGS(call, p, MUL) LEFT_DEEP_ENDINGS(call, p, RSUB)                           \
            ENDINGS(call, BALANCED, p, ADD) ENDINGS(call, BALANCED, p, SUB)                        \
                ENDINGS(call, BALANCED, p, MUL)
#define COMPOUNDS(call) STARTING(call, ADD) STARTING(call, SUB) STARTING(call, MUL)

#define DEFINE(shape, p, q, r)                                                                     \
    static void shape##_##p##_##q##_##r(const kernel_instruction *at, const kernel_slot *slots,    \
                                        size_t count) {                                            \
        run_compound(SHAPE_##shape, ARITH_##p, ARITH_##q, ARITH_##r, at, slots, count);            \
    }
#define LIST(shape, p, q, r)                                                                       \
    [KERNEL_COMPOUND(SHAPE_##shape, ARITH_##p, ARITH_##q, ARITH_##r) - OP_COUNT] =                 \
        shape##_##p##_##q##_##r,

COMPOUNDS(DEFINE)

compound_loop *const ISA_NAMED(expr_compounds)[] = {COMPOUNDS(LIST)};
