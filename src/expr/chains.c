/* Compiled once per instruction set. A chain runs on one strip of the block at a time. The strip's
 * accumulators fill most of the processor's vector registers, so choosing the next link costs
 * little beside doing it, and nothing is stored until the chain ends. */
#include "expr/chains.h"

#if defined(__AVX512F__)
#define LANES 8
#elif defined(__AVX2__)
#define LANES 4
#else
#define LANES 2
#endif

typedef double vec __attribute__((vector_size(LANES * sizeof(double)), aligned(sizeof(double))));

/* A strip is up to MOST_VECTORS long, in whole groups of KERNEL_LANES values. x86-64 has 16 vector
 * registers before AVX-512, and a link needs two beside the accumulators. */
enum { MOST_VECTORS = 12, GROUP_VECTORS = KERNEL_LANES / LANES, STRIP = MOST_VECTORS * LANES };

#define EACH_VECTOR _Pragma("GCC unroll 12") for (size_t j = 0; j < vectors; j++)

/* A chain with its slots looked up, which is done once for all the strips of a block. */
typedef struct bound_link {
    int32_t code;
    double *a, *b;
} bound_link;

typedef struct bound_chain {
    double *first, *result;
    const bound_link *links, *end;
} bound_chain;

/* The empty asm hides the sum. Otherwise GCC keeps the offset of each of a strip's vectors in a
 * register of its own, and runs out of them. */
static inline vec *strip_of(double *values, size_t start) {
    values += start;
    __asm__("" : "+r"(values));
    return (vec *)values;
}

/* LINK defines the cases of an operator, whose `formula` is in the accumulator v and the term w. */
#define LINK_CASE(op, term, a_is_uniform, formula)                                                 \
    case LINK_CODE(op, term, a_is_uniform): {                                                      \
        const vec *a = strip_of(link->a, (a_is_uniform) ? 0 : start);                              \
        const vec *b = (term) == TERM_SLOT ? NULL : strip_of(link->b, start);                      \
        EACH_VECTOR {                                                                              \
            vec v = held[j], w = a[(a_is_uniform) ? 0 : j];                                        \
            if ((term) != TERM_SLOT)                                                               \
                w = (term) == TERM_PRODUCT ? w * b[j] : w - b[j];                                  \
            held[j] = (formula);                                                                   \
        }                                                                                          \
        break;                                                                                     \
    }
#define LINK_TERM(op, term, formula) LINK_CASE(op, term, 0, formula) LINK_CASE(op, term, 1, formula)
#define LINK(op, formula)                                                                          \
    LINK_TERM(op, TERM_SLOT, formula)                                                              \
    LINK_TERM(op, TERM_PRODUCT, formula) LINK_TERM(op, TERM_DIFFERENCE, formula)

/* `vectors` is a constant wherever this is inlined, which keeps `held` in registers. */
static inline __attribute__((always_inline)) void run_strip(bound_chain chain, size_t start,
                                                            size_t vectors) {
    vec held[MOST_VECTORS];
    const vec *first = strip_of(chain.first, start);
    EACH_VECTOR held[j] = first[j];
    for (const bound_link *link = chain.links; link < chain.end; link++) {
        switch (link->code) {
            LINK(LINK_ADD, v + w)
            LINK(LINK_SUB, v - w)
            LINK(LINK_SUB_FROM, w - v)
            LINK(LINK_MUL, v * w)
            LINK(LINK_DIV, v / w)
            LINK(LINK_DIV_INTO, w / v)
        case LINK_CODE(LINK_NEGATE, TERM_SLOT, 0):
            EACH_VECTOR held[j] = -held[j];
            break;
        default:
            __builtin_unreachable();
        }
    }
    vec *result = strip_of(chain.result, start);
    EACH_VECTOR result[j] = held[j];
}

/* The last strip, if it has this many groups. */
#define LAST_STRIP(groups)                                                                         \
    case groups:                                                                                   \
        if ((groups)*GROUP_VECTORS <= MOST_VECTORS)                                                \
            run_strip(bound, start, (size_t)(groups)*GROUP_VECTORS);                               \
        break

void ISA_NAMED(expr_run_chain)(const kernel_instruction *chain, const kernel_slot *slots,
                               size_t count) {
    bound_link links[MOST_LINKS];
    for (int i = 0; i < chain->link_count; i++) {
        chain_link link = chain->links[i];
        links[i] = (bound_link){link.code, slots[link.a].values, slots[link.b].values};
    }
    bound_chain bound = {slots[chain->operands[0]].values, slots[chain->result].values, links,
                         links + chain->link_count};
    size_t start = 0;
    for (; start + STRIP < count + KERNEL_LANES; start += STRIP)
        run_strip(bound, start, MOST_VECTORS);
    switch ((count + KERNEL_LANES - 1 - start) / KERNEL_LANES) {
        LAST_STRIP(1);
        LAST_STRIP(2);
        LAST_STRIP(3);
        LAST_STRIP(4);
        LAST_STRIP(5);
        LAST_STRIP(6);
        LAST_STRIP(7);
        LAST_STRIP(8);
        LAST_STRIP(9);
        LAST_STRIP(10);
        LAST_STRIP(11);
    default:
        break;
    }
}
