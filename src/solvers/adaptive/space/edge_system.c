/* The system is tridiagonal, and cyclic if the domain is periodic. A cyclic one is solved by
 * bordering: the other edges are solved for with edge 0 at zero, and their response to a unit
 * value of edge 0 is then added in the right amount. */
#include "solvers/adaptive/space/edge_system.h"

#include <math.h>

#ifndef CMPLX /* glibc defines it for GCC alone */
#define CMPLX(x, y) __builtin_complex((double)(x), (double)(y))
#endif

/* Written out, since the compiler's own complex arithmetic calls a library to recover infinities.
 */
static double complex times(double complex a, double complex b) {
    return CMPLX(creal(a) * creal(b) - cimag(a) * cimag(b),
                 creal(a) * cimag(b) + cimag(a) * creal(b));
}

static double complex inverse(double complex a) {
    double shrink = 1 / (fabs(creal(a)) + fabs(cimag(a))), x = shrink * creal(a),
           y = shrink * cimag(a);
    double factor = shrink / (x * x + y * y);
    return CMPLX(x * factor, -y * factor);
}

/* An entry of element e's 2 by 2 Schur complement. Index 0 is its left end, and 1 its right. */
static double complex corner(const mesh *m, size_t shift, size_t e, size_t row, size_t column) {
    size_t n = m->basis.n;
    const double *real = m->system.factors +
                         factor_index(n, e, shift ? 2 * shift - 1 : 0, n - 2 + row, n - 2 + column);
    return CMPLX(*real, shift ? real[n * n * LANES] : 0);
}

typedef struct span {
    size_t first, last;
} span;

static span tridiagonal_part(const mesh *m) {
    return problem_is_periodic(m->model->problem) ? (span){1, m->count - 1} : (span){0, m->count};
}

static void solve_values(edge_row *rows, span part) {
    for (size_t k = part.first + 1; k <= part.last; k++)
        rows[k].value -= times(rows[k].lower, rows[k - 1].value);
    for (size_t k = part.last + 1; k-- > part.first;)
        rows[k].value = times(
            rows[k].pivot, k < part.last ? rows[k].value - times(rows[k].upper, rows[k + 1].value)
                                         : rows[k].value);
}

void edges_factor(mesh *m, size_t shift) {
    edge_row *rows = m->edge_rows[shift];
    span part = tridiagonal_part(m);
    rows[0] = (edge_row){0};
    for (size_t e = 0; e < m->count; e++) {
        rows[e].pivot += corner(m, shift, e, 0, 0);
        rows[e].upper = corner(m, shift, e, 0, 1);
        rows[e + 1] =
            (edge_row){.lower = corner(m, shift, e, 1, 0), .pivot = corner(m, shift, e, 1, 1)};
    }
    for (size_t k = part.first; k <= part.last; k++) {
        if (k > part.first) {
            rows[k].lower = times(rows[k].lower, rows[k - 1].pivot);
            rows[k].pivot -= times(rows[k].lower, rows[k - 1].upper);
        }
        rows[k].pivot = inverse(rows[k].pivot);
    }
    if (part.first == 0)
        return;
    rows[part.first].value += rows[part.first].lower;
    rows[part.last].value += rows[part.last].upper;
    solve_values(rows, part);
    for (size_t k = part.first; k <= part.last; k++)
        rows[k].border = rows[k].value;
    const edge_row *twin = &rows[m->count];
    rows[0].pivot =
        inverse(rows[0].pivot + twin->pivot - times(rows[0].upper, rows[part.first].border) -
                times(twin->lower, rows[part.last].border));
}

void edges_solve(mesh *m, size_t shift, double *real, double *imaginary) {
    edge_row *rows = m->edge_rows[shift];
    span part = tridiagonal_part(m);
    size_t right = (m->basis.n - 1) * LANES;
    rows[0].value = 0;
    for (size_t e = 0; e < m->count; e++) {
        size_t node = mesh_node(m, e, 0);
        rows[e].value += CMPLX(real[node], imaginary ? imaginary[node] : 0);
        rows[e + 1].value = CMPLX(real[node + right], imaginary ? imaginary[node + right] : 0);
    }
    solve_values(rows, part);
    if (part.first > 0) {
        edge_row *twin = &rows[m->count];
        twin->value += rows[0].value - times(rows[0].upper, rows[part.first].value) -
                       times(twin->lower, rows[part.last].value);
        rows[0].value = twin->value = times(rows[0].pivot, twin->value);
        for (size_t k = part.first; k <= part.last; k++)
            rows[k].value -= times(rows[0].value, rows[k].border);
    }
    for (size_t e = 0; e < m->count; e++) {
        size_t node = mesh_node(m, e, 0);
        real[node] = creal(rows[e].value);
        real[node + right] = creal(rows[e + 1].value);
        if (imaginary) {
            imaginary[node] = cimag(rows[e].value);
            imaginary[node + right] = cimag(rows[e + 1].value);
        }
    }
}
