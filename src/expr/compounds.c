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

SPECIALISED vec join(vec a, kernel_link link, vec b) {
    return link == LINK_PLUS    ? a + b
           : link == LINK_MINUS ? a - b
           : link == LINK_TIMES ? a * b
           : link == LINK_FROM  ? b - a
                                : a;
}

SPECIALISED double scale_of(kernel_tail tail, const kernel_slot *slots) {
    return tail.subtracts ? -*slots[tail.scale].values : *slots[tail.scale].values;
}

SPECIALISED void run_compound(kernel_shape shape, kernel_link p, kernel_link q, kernel_link r,
                              const kernel_instruction *at, const kernel_slot *slots,
                              size_t count) {
    enum { VECTORS = KERNEL_LANES / LANES };
    kernel_slot a = slots[at->operands[0]], b = slots[at->operands[1]], c = slots[at->operands[2]],
                d = slots[at->operands[3]];
    const double *addend = NULL, *next_addend = NULL;
    double *result = slots[at->result].values, scale = 0, next_scale = 0;
    if (at->tail_count > 0) {
        addend = slots[at->tails[0].addend].values;
        scale = scale_of(at->tails[0], slots);
    }
    if (at->tail_count > 1) {
        next_addend = slots[at->tails[1].addend].values;
        next_scale = scale_of(at->tails[1], slots);
    }
    for (size_t i = 0; i < count; i += KERNEL_LANES) {
#define EACH_VECTOR for (size_t j = 0; j < VECTORS; j++)
#define AT(slot) ((const vec *)((slot).values + (i & (slot).moves)))[j]
        vec v[VECTORS];
        EACH_VECTOR v[j] = shape == SHAPE_ROW
                               ? join(join(join(AT(a), p, AT(b)), q, AT(c)), r, AT(d))
                               : join(join(AT(a), p, AT(b)), q, join(AT(c), r, AT(d)));
        if (addend)
            EACH_VECTOR v[j] = ((const vec *)(addend + i))[j] + scale * v[j];
        if (next_addend)
            EACH_VECTOR v[j] = ((const vec *)(next_addend + i))[j] + next_scale * v[j];
        vec *out = (vec *)(result + i);
        EACH_VECTOR out[j] = v[j];
    }
}

/* Calls a macro for every shape and its links. */
#define ENDINGS(call, shape, p, q)                                                                 \
    call(shape, p, q, PLUS) call(shape, p, q, MINUS) call(shape, p, q, TIMES)
#define ROWS(call, p, q) ENDINGS(call, ROW, p, q) call(ROW, p, q, FROM) call(ROW, p, q, NONE)
#define STARTING(call, p)                                                                          \
    call(ROW, p, NONE, NONE) ROWS(call, p, PLUS) ROWS(call, p, MINUS) ROWS(call, p, TIMES)         \
        ROWS(call, p, FROM) ENDINGS(call, PAIR, p, PLUS) ENDINGS(call, PAIR, p, MINUS)             \
            ENDINGS(call, PAIR, p, TIMES)
#define COMPOUNDS(call) STARTING(call, PLUS) STARTING(call, MINUS) STARTING(call, TIMES)

#define DEFINE(shape, p, q, r)                                                                     \
    static void shape##_##p##_##q##_##r(const kernel_instruction *at, const kernel_slot *slots,    \
                                        size_t count) {                                            \
        run_compound(SHAPE_##shape, LINK_##p, LINK_##q, LINK_##r, at, slots, count);               \
    }
#define LIST(shape, p, q, r)                                                                       \
    [KERNEL_COMPOUND(SHAPE_##shape, LINK_##p, LINK_##q, LINK_##r) - OP_COUNT] =                    \
        shape##_##p##_##q##_##r,

COMPOUNDS(DEFINE)

compound_loop *const ISA_NAMED(expr_compounds)[] = {COMPOUNDS(LIST)};
