/* The arithmetic of the elements, done for several at once.
 *
 * Elements go in blocks of LANES, and an array over nodes holds a block's node 0 for each of its
 * elements, then their node 1, and so on. Every element then takes the same operations in the
 * same order, on any instruction set. */
#pragma once

#include "base/isa.h"
#include "solvers/adaptive/kernels/radau_tables.h"
#include "solvers/basis.h"

enum { LANES = 4 };

static inline size_t node_index(size_t n, size_t element, size_t node) {
    return (element / LANES * n + node) * LANES + element % LANES;
}

/* The partial derivatives of G and q (see equation/form.h). GROWTH is dG/du and DRIFT is dq/du,
 * both with the derivatives of u set to 0. */
enum { G_U, G_UX, G_R, Q_U, Q_UX, GROWTH, DRIFT, DERIVATIVES };

/* An element's share of the equation at one of its end nodes is a linear combination. These
 * index its coefficients: of G, the flux, u, u_x and u_xx on the right side, and of u_t on the
 * left. Each is an array over elements. */
enum { ROW_RATE, ROW_FLUX, ROW_VALUE, ROW_SLOPE, ROW_CURVATURE, ROW_MASS, ROW_PARTS };

typedef struct element_system {
    const basis *basis;
    size_t blocks;
    const double *scale;              /* over elements: 2/width */
    const double *const *derivatives; /* over nodes, as the model gives them */
    bool has_flux;
    const double *rows[2][ROW_PARTS];
    /* The LU factors of shift M - dt J: one n by n matrix for each block and each real or
     * imaginary part of a shift. The inner nodes come first and are eliminated, so the last two
     * rows and columns hold the Schur complement on the element's ends. */
    double *factors;
} element_system;

/* The index in `factors` of entry (row, column) of an element's matrix for one mode. The left
 * end is row n - 2, and the right end is row n - 1. */
static inline size_t factor_index(size_t n, size_t element, size_t mode, size_t row,
                                  size_t column) {
    return (((element / LANES * STAGES + mode) * n + row) * n + column) * LANES + element % LANES;
}

/* Replaces each of the points, in [-1, 1], by the value of a Legendre series there. */
typedef void legendre_sum(const double *coefficients, size_t terms, double *points, size_t count);

typedef struct element_kernels {
    /* The derivative in x of each element's polynomial. */
    void (*differentiate)(const element_system *s, const double *values, double *derivative);
    void (*factor)(const element_system *s, double dt);
    /* Forward elimination and back substitution, between which the caller solves for the
     * elements' ends. They work in place on the modes of one shift; `imaginary` is NULL for the
     * real shift. */
    void (*eliminate)(const element_system *s, size_t shift, double *real, double *imaginary);
    void (*substitute)(const element_system *s, size_t shift, double *real, double *imaginary);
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
