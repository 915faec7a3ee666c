/* The arithmetic of the elements, done for several at once. */
#pragma once

#include "base/isa.h"
#include "solvers/adaptive/kernels/element_system.h"

/* The indices from `start` up to `end` of some arrays. Both are multiples of LANES. */
typedef struct index_range {
    size_t start, end;
} index_range;

/* Replaces each of the points, in [-1, 1], by the value of a Legendre series there. */
typedef void legendre_sum(const double *coefficients, size_t terms, double *points, size_t count);

/* Each of these that takes a system works on one field. */
typedef struct element_kernels {
    /* The derivative in x of each element's polynomial. */
    void (*differentiate)(const element_system *s, const double *values, double *derivative);

    /* out[i] = scale * sum of matrix[i][j] in[j], plus out[i] if `adding`, for each of `rows`.
     * `out` must be apart from `in`. */
    void (*combine)(const double (*matrix)[STAGES], size_t rows, double scale, bool adding,
                    double *const in[STAGES], double *const out[], index_range range);
    void (*add)(const double *a, const double *b, double *sum, index_range range);
    /* Transforms a Newton correction from modes to stages, and adds it to them. Sets `largest`
     * to its greatest magnitude in each element, or to NaN if it has one. */
    void (*correct)(const element_system *s, double *const modes[STAGES],
                    double *const stages[STAGES], double *largest);
    /* Raises each element's entry to the largest |value| in it, or to NaN. */
    void (*raise_to_largest)(const element_system *s, const double *values, double *largest);
    /* Each element's integrals over [-1, 1] of u + change, and of its square. `change` may
     * be NULL. */
    void (*integrate)(const element_system *s, const double *u, const double *change,
                      double *firsts, double *squares);
    /* Multiplies the equations at each element's ends by their weights in those of its edges, and
     * adds the terms in the fluxes there; see space/residual.h. This works on every field. It also
     * sets the unused lanes to 0, which keeps them from changing. */
    void (*weigh_ends)(const element_system *s, const double *const fluxes[], double *equations,
                       size_t stride);
    /* Sets values that are not finite to 0. Newton's method converges without such derivatives, as
     * of 1/x at an end or of sqrt(u) at 0. */
    void (*drop_infinite)(double *values, index_range range);
    /* Each element's least and greatest value. NaN is passed over. */
    void (*extremes)(const element_system *s, const double *values, double *least,
                     double *greatest);
    /* Each element's basis_tail. */
    void (*tails)(const element_system *s, const double *values, double *tails);
    /* Replaces each of the points, in [-1, 1], by the value there of the polynomial through
     * `values`. There must be room for a whole number of LANES. */
    void (*interpolate)(const basis *b, const double *values, double *points, size_t count);
    legendre_sum *sum_legendre;
} element_kernels;

extern const element_kernels element_kernels_baseline, element_kernels_avx2, element_kernels_avx512;
