/* The wave speeds and characteristic fields of a system at one state: the eigenvalues and
 * eigenvectors of its Jacobian. This runs at every node, so it works in real arithmetic. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

/* Marks a function that is inlined so that systems of the common sizes get loops of fixed length.
 */
#define SPECIALISED static inline __attribute__((always_inline))

typedef struct characteristics {
    double *speeds; /* the real parts, rising */
    /* Row p of each is an eigenvector of speed p, and the one matrix is the inverse of the other's
     * transpose. Fields of nearly equal speed only span the right space. Both may be NULL. */
    double *left, *right;
    double imaginary; /* the largest imaginary part of a speed; NaN if the matrix is not finite */
    bool has_basis;   /* otherwise the vectors are those of the unknowns themselves */
} characteristics;

/* `jacobian` is n by n, and its entry (i, j) is at (i n + j) stride. `units` has a positive size
 * for each unknown, which keeps the rounding of a large one out of a small one. */
void characteristics_find(const double *jacobian, size_t stride, size_t n, const double *units,
                          characteristics *out);

/* A bound on the modulus of the speeds. */
double characteristics_fastest(const characteristics *of, size_t n);

/* Whether the speeds are real, but for rounding beside `fastest`. */
bool speeds_are_real(double imaginary, double fastest);
