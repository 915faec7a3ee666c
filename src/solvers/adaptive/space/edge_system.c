/* The system is block tridiagonal, with a row of blocks for each edge, and cyclic if the domain is
 * periodic. A cyclic one is solved by bordering: the other edges are solved for with edge 0 at
 * zero, and their response to each value of edge 0 is then added in the right amount. */
#include "solvers/adaptive/space/edge_system.h"

#include "base/dense.h"

/* The compiler makes a copy of such a function for each size of block that a caller fixes. */
#define SPECIALISED static inline __attribute__((always_inline))

/* The parts of a row. Each is n by n, but for the value, which is one column. */
typedef enum row_part { LOWER_BLOCK, PIVOT, UPPER_BLOCK, RESPONSE, VALUE } row_part;

typedef struct edge_matrix {
    double complex *rows, *scratch;
    size_t n;
    size_t first, last; /* the edges of its tridiagonal part */
} edge_matrix;

SPECIALISED edge_matrix matrix_of(const mesh *m, size_t shift, size_t n) {
    bool is_periodic = problem_is_periodic(m->model->problem);
    return (edge_matrix){m->edge_rows[shift], m->edge_scratch, n, is_periodic,
                         m->count - is_periodic};
}

SPECIALISED double complex *at(edge_matrix a, size_t k, row_part part) {
    return a.rows + k * a.n * (4 * a.n + 1) + part * a.n * a.n;
}

/* sum -= a b, where the last two have `columns`. */
SPECIALISED void subtract_product(double complex *restrict sum, const double complex *a,
                                  const double complex *b, size_t n, size_t columns) {
    for (size_t i = 0; i < n; i++)
        for (size_t k = 0; k < n; k++)
            for (size_t j = 0; j < columns; j++)
                sum[i * columns + j] -= complex_product(a[i * n + k], b[k * columns + j]);
}

/* out = a b, where `out` may be either. */
SPECIALISED void multiply(edge_matrix with, double complex *out, const double complex *a,
                          const double complex *b, size_t columns) {
    size_t n = with.n;
    if (n == 1) {
        *out = complex_product(*a, *b);
        return;
    }
    for (size_t k = 0; k < n * columns; k++)
        with.scratch[k] = 0;
    subtract_product(with.scratch, a, b, n, columns);
    for (size_t k = 0; k < n * columns; k++)
        out[k] = -with.scratch[k];
}

/* Only a border, such as a Lagrange multiplier, can make up for a singular block. */
SPECIALISED void invert(const mesh *m, double complex *block, size_t n) {
    if (n == 1)
        *block = complex_inverse(*block);
    else if (!dense_invert(block, n, m->space->units + m->model->fields) &&
             model_border(m->model) == 0)
        *block = NAN;
}

/* With blocks of one number, each result stays in a register for the next row, which waits for it.
 */
SPECIALISED void solve_scalar_part(edge_matrix a, row_part part) {
    double complex value = *at(a, a.first, part);
    for (size_t k = a.first + 1; k <= a.last; k++)
        *at(a, k, part) = value = *at(a, k, part) - complex_product(*at(a, k, LOWER_BLOCK), value);
    *at(a, a.last, part) = value = complex_product(*at(a, a.last, PIVOT), value);
    for (size_t k = a.last; k-- > a.first;)
        *at(a, k, part) = value =
            complex_product(*at(a, k, PIVOT), *at(a, k, part)) -
            complex_product(complex_product(*at(a, k, PIVOT), *at(a, k, UPPER_BLOCK)), value);
}

/* Solves the tridiagonal part in place, for the values or the responses. */
SPECIALISED void solve_part(edge_matrix a, row_part part) {
    size_t columns = part == VALUE ? 1 : a.n;
    if (a.n == 1) {
        solve_scalar_part(a, part);
        return;
    }
    for (size_t k = a.first + 1; k <= a.last; k++)
        subtract_product(at(a, k, part), at(a, k, LOWER_BLOCK), at(a, k - 1, part), a.n, columns);
    for (size_t k = a.last + 1; k-- > a.first;) {
        if (k < a.last)
            subtract_product(at(a, k, part), at(a, k, UPPER_BLOCK), at(a, k + 1, part), a.n,
                             columns);
        multiply(a, at(a, k, part), at(a, k, PIVOT), at(a, k, part), columns);
    }
}

/* Copies or adds a block of element e's Schur complement. Index 0 is its left end, and 1 its right.
 */
SPECIALISED void take_corner(const mesh *m, size_t shift, size_t e, size_t row, size_t column,
                             bool adding, double complex *block, size_t n) {
    const element_system *s = &m->system;
    const double *real = s->factors + factor_index(s->size, e, shift ? 2 * shift - 1 : 0,
                                                   s->inner + row * n, s->inner + column * n);
    for (size_t i = 0; i < n; i++, real += s->size * LANES)
        for (size_t j = 0; j < n; j++)
            block[i * n + j] =
                (adding ? block[i * n + j] : 0) +
                CMPLX(real[j * LANES], shift ? real[(s->size * s->size + j) * LANES] : 0);
}

SPECIALISED void factor(mesh *m, size_t shift, size_t n) {
    edge_matrix a = matrix_of(m, shift, n);
    for (size_t e = 0; e < m->count; e++) {
        take_corner(m, shift, e, 0, 0, e > 0, at(a, e, PIVOT), n);
        take_corner(m, shift, e, 0, 1, false, at(a, e, UPPER_BLOCK), n);
        take_corner(m, shift, e, 1, 0, false, at(a, e + 1, LOWER_BLOCK), n);
        take_corner(m, shift, e, 1, 1, false, at(a, e + 1, PIVOT), n);
    }
    for (size_t k = a.first; k <= a.last; k++) {
        if (k > a.first) {
            multiply(a, at(a, k, LOWER_BLOCK), at(a, k, LOWER_BLOCK), at(a, k - 1, PIVOT), n);
            subtract_product(at(a, k, PIVOT), at(a, k, LOWER_BLOCK), at(a, k - 1, UPPER_BLOCK), n,
                             n);
        }
        invert(m, at(a, k, PIVOT), n);
    }
    if (a.first == 0)
        return;
    for (size_t k = a.first; k <= a.last; k++)
        for (size_t i = 0; i < n * n; i++)
            at(a, k, RESPONSE)[i] = (k == a.first ? at(a, k, LOWER_BLOCK)[i] : 0) +
                                    (k == a.last ? at(a, k, UPPER_BLOCK)[i] : 0);
    solve_part(a, RESPONSE);
    for (size_t i = 0; i < n * n; i++)
        at(a, 0, PIVOT)[i] += at(a, m->count, PIVOT)[i];
    subtract_product(at(a, 0, PIVOT), at(a, 0, UPPER_BLOCK), at(a, a.first, RESPONSE), n, n);
    subtract_product(at(a, 0, PIVOT), at(a, m->count, LOWER_BLOCK), at(a, a.last, RESPONSE), n, n);
    invert(m, at(a, 0, PIVOT), n);
}

void edges_factor(mesh *m, size_t shift) {
    if (m->model->joined == 1)
        factor(m, shift, 1);
    else if (m->model->joined == 2)
        factor(m, shift, 2);
    else if (m->model->joined > 0)
        factor(m, shift, m->model->joined);
}

SPECIALISED void close_cycle(edge_matrix a, size_t count) {
    double complex *own = at(a, 0, VALUE), *twin = at(a, count, VALUE);
    for (size_t i = 0; i < a.n; i++)
        twin[i] += own[i];
    subtract_product(twin, at(a, 0, UPPER_BLOCK), at(a, a.first, VALUE), a.n, 1);
    subtract_product(twin, at(a, count, LOWER_BLOCK), at(a, a.last, VALUE), a.n, 1);
    multiply(a, own, at(a, 0, PIVOT), twin, 1);
    for (size_t i = 0; i < a.n; i++)
        twin[i] = own[i];
    for (size_t k = a.first; k <= a.last; k++)
        subtract_product(at(a, k, VALUE), at(a, k, RESPONSE), own, a.n, 1);
}

/* Replaces the right sides at the elements' end nodes by the solution there. */
SPECIALISED void solve(mesh *m, size_t shift, double *real, double *imaginary, size_t n) {
    edge_matrix a = matrix_of(m, shift, n);
    size_t right = (m->basis.n - 1) * LANES, count = m->count;
    for (size_t j = 0; j < n; j++) {
        size_t offset = m->space->joined_fields[j] * m->stride;
        double complex behind = 0;
        for (size_t e = 0; e < count; e++) {
            size_t node = offset + mesh_node(m, e, 0);
            at(a, e, VALUE)[j] = behind + CMPLX(real[node], imaginary ? imaginary[node] : 0);
            behind = CMPLX(real[node + right], imaginary ? imaginary[node + right] : 0);
        }
        at(a, count, VALUE)[j] = behind;
    }
    solve_part(a, VALUE);
    if (a.first > 0)
        close_cycle(a, count);
    for (size_t j = 0; j < n; j++) {
        size_t offset = m->space->joined_fields[j] * m->stride;
        for (size_t e = 0; e < count; e++) {
            size_t node = offset + mesh_node(m, e, 0);
            real[node] = creal(at(a, e, VALUE)[j]);
            real[node + right] = creal(at(a, e + 1, VALUE)[j]);
            if (imaginary) {
                imaginary[node] = cimag(at(a, e, VALUE)[j]);
                imaginary[node + right] = cimag(at(a, e + 1, VALUE)[j]);
            }
        }
    }
}

void edges_solve_fields(mesh *m, size_t shift, double *real, double *imaginary) {
    /* An edge's row is the sum of its two elements' rows, so its right side must count once. */
    size_t shared = problem_is_periodic(m->model->problem) ? m->count : m->count - 1,
           joined = m->model->joined;
    for (size_t j = 0; j < joined; j++) {
        for (size_t e = 0; e < shared; e++) {
            size_t node = m->space->joined_fields[j] * m->stride + mesh_node(m, e, m->basis.n - 1);
            real[node] = 0;
            if (imaginary)
                imaginary[node] = 0;
        }
    }
    m->model->condensation->eliminate(&m->system, shift, real, imaginary);
    if (joined == 1)
        solve(m, shift, real, imaginary, 1);
    else if (joined == 2)
        solve(m, shift, real, imaginary, 2);
    else if (joined > 0)
        solve(m, shift, real, imaginary, joined);
    m->model->condensation->substitute(&m->system, shift, real, imaginary);
}
