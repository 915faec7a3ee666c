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

/* The derivatives of G and q (see equation/form.h). GROWTH is dG/du and DRIFT is dq/du, both where
 * u is flat. */
enum { G_U, G_UX, G_R, Q_U, Q_UX, GROWTH, DRIFT, DERIVATIVES };

/* What the row of an end node takes from its element: so much of the node's own equation, of
 * its flux, and of u, u_x and u_xx there; and the factor of its u_t. Arrays over elements. */
enum { ROW_RATE, ROW_FLUX, ROW_VALUE, ROW_SLOPE, ROW_CURVATURE, ROW_MASS, ROW_PARTS };

typedef struct element_system {
    const basis *basis;
    size_t blocks;
    const double *scale;              /* over elements: 2/width */
    const double *const *derivatives; /* over nodes, as the model gives them */
    bool has_flux;
    const double *rows[2][ROW_PARTS];
    /* Per block, for each part of each shift, an n by n matrix: shift M - J with the inner nodes
     * first and eliminated. Its last two rows and columns are what the ends see of the element. */
    double *factors;
} element_system;

/* Where entry (row, column) of a mode's matrix is, for an element. The left end is n - 2. */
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
    /* Solving has two halves, between which the caller solves for the ends. They work in place,
     * on the modes of one shift; `imaginary` is NULL for the real one. */
    void (*eliminate)(const element_system *s, size_t shift, double *real, double *imaginary);
    void (*substitute)(const element_system *s, size_t shift, double *real, double *imaginary);
    /* out[i] = scale * sum of matrix[i][j] in[j], plus out[i] if `adding`, for each of `rows`.
     * `out` must be apart from `in`. */
    void (*combine)(const double (*matrix)[STAGES], size_t rows, double scale, bool adding,
                    double *const in[STAGES], double *const out[], size_t count);
    void (*add)(const double *a, const double *b, double *sum, size_t count);
    /* Adds to the stages the change that these modes make up, and gives its largest |value| in each
     * element, or NaN. */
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
