/* Small dense complex matrices, stored by rows. These are written out, and not taken from LAPACK,
 * because their results must have the same bits on every machine. */
#pragma once

#include <complex.h>
#include <math.h>
#include <stdbool.h>
#include <stddef.h>

#ifndef CMPLX /* glibc defines it for GCC alone */
#define CMPLX(x, y) __builtin_complex((double)(x), (double)(y))
#endif

/* These two are written out, since the compiler's own complex arithmetic calls a library to recover
 * infinities. */
static inline double complex complex_product(double complex a, double complex b) {
    return CMPLX(creal(a) * creal(b) - cimag(a) * cimag(b),
                 creal(a) * cimag(b) + cimag(a) * creal(b));
}

/* Within a factor of sqrt(2) of the modulus, and cheaper. */
static inline double complex_size(double complex a) {
    return fabs(creal(a)) + fabs(cimag(a));
}

static inline double complex complex_inverse(double complex a) {
    double shrink = 1 / complex_size(a), x = shrink * creal(a), y = shrink * cimag(a);
    double factor = shrink / (x * x + y * y);
    return CMPLX(x * factor, -y * factor);
}

enum { MOST_DENSE = 2304 };

/* Replaces a matrix by its inverse. `units` has the size of each column's unknown, by which pivots
 * are compared; it may be NULL. False if the matrix is singular, and the inverse is then that of a
 * matrix within rounding of it. */
bool dense_invert(double complex *a, size_t n, const double *units);

/* product = a b, where `a` is n by n and the others have `columns`. `product` is apart from both.
 */
void dense_multiply(const double complex *a, const double complex *b, size_t n, size_t columns,
                    double complex *product);

/* Finds the eigenvalues, and overwrites the matrix. False if it is not finite, or they do not
 * converge. */
bool dense_eigenvalues(double complex *a, size_t n, double complex *values);
