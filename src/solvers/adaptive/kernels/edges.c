/* The system for the values at the edges, for all the shifts at once. This file is compiled once
 * per instruction set.
 *
 * It is block tridiagonal, and cyclic if the domain is periodic. A cyclic one is solved by
 * bordering: the other edges are solved for with edge 0 at zero, and their response to each value
 * of edge 0 is then added in the right amount. */
#include "base/dense.h"
#include "solvers/adaptive/kernels/factor_layout.h"

typedef struct edge_matrix {
    const element_system *s;
    size_t n;
    size_t first, last; /* the edges of its tridiagonal part */
} edge_matrix;

SPECIALISED edge_matrix matrix_of(const element_system *s, size_t n) {
    return (edge_matrix){s, n, s->is_periodic, s->count - s->is_periodic};
}

SPECIALISED pair *at(edge_matrix a, size_t k, int part) {
    return (pair *)a.s->edges[part] + k * a.n * (part < EDGE_VALUE ? a.n : 1);
}

SPECIALISED void add_to(pair *sums, const pair *terms, size_t count) {
    for (size_t i = 0; i < count; i++)
        sums[i] = (pair){sums[i].re + terms[i].re, sums[i].im + terms[i].im};
}

SPECIALISED void copy(pair *to, const pair *from, size_t count) {
    for (size_t i = 0; i < count; i++)
        to[i] = from ? from[i] : (pair){0};
}

/* sum -= a b, where the last two have `columns`. */
SPECIALISED void subtract_product(pair *restrict sum, const pair *a, const pair *b, size_t n,
                                  size_t columns) {
    for (size_t i = 0; i < n; i++) {
        for (size_t j = 0; j < columns; j++) {
            pair value = sum[i * columns + j];
            for (size_t k = 0; k < n; k++)
                value = pair_less(value, a[i * n + k], b[k * columns + j]);
            sum[i * columns + j] = value;
        }
    }
}

/* out = a b, where `out` may be either. */
SPECIALISED void multiply(edge_matrix with, pair *out, const pair *a, const pair *b,
                          size_t columns) {
    size_t n = with.n;
    if (n == 1) {
        *out = pair_times(*a, *b);
        return;
    }
    pair *negated = (pair *)with.s->scratch;
    copy(negated, NULL, n * columns);
    subtract_product(negated, a, b, n, columns);
    for (size_t k = 0; k < n * columns; k++)
        out[k] = (pair){-negated[k].re, -negated[k].im};
}

SPECIALISED void invert(edge_matrix a, pair *block, size_t shifts) {
    if (a.n == 1) {
        /* Shrinking first keeps the squares in range. */
        vec shrink = 1 / (magnitude(block->re) + magnitude(block->im));
        pair inverse = pair_inverse((pair){shrink * block->re, shrink * block->im});
        *block = (pair){shrink * inverse.re, shrink * inverse.im};
        return;
    }
    double complex *dense = (double complex *)a.s->scratch;
    for (size_t shift = 0; shift < shifts; shift++) {
        for (size_t k = 0; k < a.n * a.n; k++)
            dense[k] = CMPLX(block[k].re[shift], block[k].im[shift]);
        if (!dense_invert(dense, a.n, a.s->units + a.s->inner) && !a.s->may_be_singular)
            *dense = NAN;
        for (size_t k = 0; k < a.n * a.n; k++) {
            block[k].re[shift] = creal(dense[k]);
            block[k].im[shift] = cimag(dense[k]);
        }
    }
}

/* With blocks of one number, each result stays in a register for the next row, which waits
 * for it. */
SPECIALISED void solve_scalar_part(edge_matrix a, int part) {
    pair *values = at(a, 0, part), value = values[a.first];
    const pair *lower = at(a, 0, EDGE_LOWER), *pivots = at(a, 0, EDGE_PIVOT),
               *upper = at(a, 0, EDGE_UPPER);
    for (size_t k = a.first + 1; k <= a.last; k++)
        values[k] = value = pair_less(values[k], lower[k], value);
    values[a.last] = value = pair_times(pivots[a.last], value);
    for (size_t k = a.last; k-- > a.first;)
        values[k] = value =
            pair_less(pair_times(pivots[k], values[k]), pair_times(pivots[k], upper[k]), value);
}

/* Solves the tridiagonal part in place, for the values or the responses. */
SPECIALISED void solve_part(edge_matrix a, int part) {
    size_t columns = part == EDGE_VALUE ? 1 : a.n;
    if (a.n == 1) {
        solve_scalar_part(a, part);
        return;
    }
    for (size_t k = a.first + 1; k <= a.last; k++)
        subtract_product(at(a, k, part), at(a, k, EDGE_LOWER), at(a, k - 1, part), a.n, columns);
    for (size_t k = a.last + 1; k-- > a.first;) {
        if (k < a.last)
            subtract_product(at(a, k, part), at(a, k, EDGE_UPPER), at(a, k + 1, part), a.n,
                             columns);
        multiply(a, at(a, k, part), at(a, k, EDGE_PIVOT), at(a, k, part), columns);
    }
}

/* Adds what the element behind each edge gave to what the element ahead of it did. */
SPECIALISED void add_behind(edge_matrix a, int part, int behind) {
    size_t count = a.s->count, entries = (size_t)(at(a, 1, part) - at(a, 0, part));
    copy(at(a, count, part), NULL, entries);
    add_to(at(a, 1, part), at(a, 1, behind), count * entries);
    if (a.s->is_periodic)
        add_to(at(a, 0, part), at(a, count, part), entries);
}

SPECIALISED void factor(edge_matrix a, size_t shifts) {
    size_t n = a.n;
    add_behind(a, EDGE_PIVOT, EDGE_RESPONSE);
    for (size_t k = a.first; k <= a.last; k++) {
        if (k > a.first) {
            multiply(a, at(a, k, EDGE_LOWER), at(a, k, EDGE_LOWER), at(a, k - 1, EDGE_PIVOT), n);
            subtract_product(at(a, k, EDGE_PIVOT), at(a, k, EDGE_LOWER), at(a, k - 1, EDGE_UPPER),
                             n, n);
        }
        invert(a, at(a, k, EDGE_PIVOT), shifts);
    }
    if (!a.s->is_periodic)
        return;
    copy(at(a, 0, EDGE_RESPONSE), NULL, a.s->count * n * n);
    add_to(at(a, a.first, EDGE_RESPONSE), at(a, a.first, EDGE_LOWER), n * n);
    add_to(at(a, a.last, EDGE_RESPONSE), at(a, a.last, EDGE_UPPER), n * n);
    solve_part(a, EDGE_RESPONSE);
    subtract_product(at(a, 0, EDGE_PIVOT), at(a, 0, EDGE_UPPER), at(a, a.first, EDGE_RESPONSE), n,
                     n);
    subtract_product(at(a, 0, EDGE_PIVOT), at(a, a.s->count, EDGE_LOWER),
                     at(a, a.last, EDGE_RESPONSE), n, n);
    invert(a, at(a, 0, EDGE_PIVOT), shifts);
}

void ISA_NAMED(factor_edges)(const element_system *s, size_t shifts) {
    if (s->joined == 1)
        factor(matrix_of(s, 1), shifts);
    else if (s->joined > 0)
        factor(matrix_of(s, s->joined), shifts);
}

SPECIALISED void solve(edge_matrix a) {
    add_behind(a, EDGE_VALUE, EDGE_BEHIND);
    solve_part(a, EDGE_VALUE);
    if (!a.s->is_periodic)
        return;
    pair *own = at(a, 0, EDGE_VALUE);
    subtract_product(own, at(a, 0, EDGE_UPPER), at(a, a.first, EDGE_VALUE), a.n, 1);
    subtract_product(own, at(a, a.s->count, EDGE_LOWER), at(a, a.last, EDGE_VALUE), a.n, 1);
    multiply(a, own, at(a, 0, EDGE_PIVOT), own, 1);
    copy(at(a, a.s->count, EDGE_VALUE), own, a.n);
    for (size_t k = a.first; k <= a.last; k++)
        subtract_product(at(a, k, EDGE_VALUE), at(a, k, EDGE_RESPONSE), own, a.n, 1);
}

void ISA_NAMED(solve_edges)(const element_system *s) {
    if (s->joined == 1)
        solve(matrix_of(s, 1));
    else if (s->joined == 2)
        solve(matrix_of(s, 2));
    else if (s->joined > 0)
        solve(matrix_of(s, s->joined));
}
