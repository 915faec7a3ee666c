/* The arithmetic of the elements, done for several at once. */
#pragma once

#include "base/isa.h"
#include "solvers/adaptive/kernels/node_layout.h"
#include "solvers/adaptive/kernels/radau_tables.h"
#include "solvers/basis.h"
#include <stdint.h>

/* A coefficient of the linearised system: that of a field, or of its slope or rate, in an equation
 * or a flux. */
typedef struct element_term {
    size_t row, field;
    bool of_slope, of_rate;
    const double *values; /* over nodes; NULL in a flux that is just this derivative */
} element_term;

/* The coefficient of the divergence of a flux in an equation. */
typedef struct flux_use {
    size_t row, flux;
    const double *values; /* over nodes */
    /* Over elements: the coefficient of the flux itself in the equation of each of their two edges.
     */
    double *penalties[2];
    const element_term *terms; /* of the flux */
    size_t term_count;
} flux_use;

/* What an expression at a point can depend on, for each field. These are in the order of VAR_U to
 * VAR_UXT. */
enum { POINT_VALUE, POINT_SLOPE, POINT_CURVATURE, POINT_RATE, POINT_RATE_SLOPE, POINT_KINDS };

/* The equations at an end of the domain. There is one for each joined field: a combination `mix` of
 * those fields' own equations, plus the terms of boundary conditions. */
typedef struct end_rows {
    size_t element;
    const double *mix;   /* joined by joined; NULL if the domain is periodic */
    const double *terms; /* joined by fields by POINT_KINDS */
} end_rows;

/* What the elimination of one block leaves, for each row of its matrices. Systems are often sparse.
 */
typedef struct row_record {
    uint16_t first, last;   /* the range of its inner entries that are not 0 */
    uint16_t pivots[LANES]; /* the row that it was exchanged with */
} row_record;

/* The equations 0 = E(y, y_t) of the nodes, linearised, and the factors of -(shift dE/dy_t + dt
 * dE/dy).
 *
 * A field is joined if neighbouring elements share its value on their edge. An element's matrix has
 * the other values first, which are eliminated. The joined fields at its left end follow, and then
 * those at its right, so that the last rows and columns hold the Schur complement on its ends. */
typedef struct element_system {
    const basis *basis;
    size_t blocks;
    const double *scale; /* over elements: 2/width */
    size_t fields, joined;
    size_t size, inner;   /* the rows of an element's matrix, and how many are eliminated */
    const size_t *places; /* the row of each node of the first field, and then of the next */
    const size_t *slots;  /* for each row, the index of its value in the first block of an array */

    const element_term *terms;
    const flux_use *uses;
    size_t term_count, use_count;
    /* For each joined field and each side, over elements: the weight of the element's own equation
     * in that of its edge. NULL for any other field. */
    double *const (*edge_weights)[2];
    end_rows ends[2];
    const double *units; /* for each row, the size of its field, by which pivots are compared */

    double *factors;     /* a matrix for each block, and each real or imaginary part of a shift */
    row_record *records; /* for each block, shift and row; unused for one field */
    double *scratch;     /* LANES * size * (2 + joined) values */
} element_system;

/* The index in `factors` of an entry of an element's matrix for one mode. */
static inline size_t factor_index(size_t size, size_t element, size_t mode, size_t row,
                                  size_t column) {
    return (((element / LANES * STAGES + mode) * size + row) * size + column) * LANES +
           element % LANES;
}

/* Replaces each of the points, in [-1, 1], by the value of a Legendre series there. */
typedef void legendre_sum(const double *coefficients, size_t terms, double *points, size_t count);

/* Each of these that takes a system works on one field. */
typedef struct element_kernels {
    /* The derivative in x of each element's polynomial. */
    void (*differentiate)(const element_system *s, const double *values, double *derivative);

    /* out[i] = scale * sum of matrix[i][j] in[j], plus out[i] if `adding`, for each of `rows`.
     * `out` must be apart from `in`. */
    void (*combine)(const double (*matrix)[STAGES], size_t rows, double scale, bool adding,
                    double *const in[STAGES], double *const out[], size_t count);
    void (*add)(const double *a, const double *b, double *sum, size_t count);
    /* Transforms a Newton correction from modes to stages, and adds it to them. Sets `largest`
     * to its greatest magnitude in each element, or to NaN if it has one. */
    void (*correct)(const element_system *s, double *const modes[STAGES],
                    double *const stages[STAGES], double *largest);
    /* Raises each element's entry to the largest |value| in it, or to NaN. */
    void (*raise_to_largest)(const element_system *s, const double *values, double *largest);
    /* Each element's integrals over [-1, 1] of u + change, and of its square. `change` may be NULL.
     */
    void (*integrate)(const element_system *s, const double *u, const double *change,
                      double *firsts, double *squares);
    legendre_sum *sum_legendre;
} element_kernels;

extern const element_kernels element_kernels_baseline, element_kernels_avx2, element_kernels_avx512;

typedef struct condensation_kernels {
    /* Builds the matrices of the first `shifts` shifts, and eliminates their inner rows. */
    void (*factor)(const element_system *s, double dt, size_t shifts);
    /* Forward elimination and back substitution, between which the caller solves for the
     * elements' ends. They work in place on the modes of one shift; `imaginary` is NULL for the
     * real shift. */
    void (*eliminate)(const element_system *s, size_t shift, double *real, double *imaginary);
    void (*substitute)(const element_system *s, size_t shift, double *real, double *imaginary);
} condensation_kernels;

extern const condensation_kernels condensation_kernels_baseline, condensation_kernels_avx2,
    condensation_kernels_avx512;
