/* The linearised equations of the elements, as the kernels see them. */
#pragma once

#include "solvers/adaptive/kernels/node_layout.h"
#include "solvers/adaptive/kernels/radau_tables.h"
#include "solvers/basis.h"

#include <stdbool.h>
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
    /* Over elements: the coefficient of the flux itself in the equation of each of their
     * two edges. */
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

/* The system for the values at the edges is block tridiagonal, with a row of blocks for each edge.
 * These are its arrays. The first four have a block, joined by joined, for each edge, and the last
 * two a column. Each entry is EDGE_ENTRY values: a complex number for each shift, and
 * one unused. */
enum { EDGE_LOWER, EDGE_PIVOT, EDGE_UPPER, EDGE_RESPONSE, EDGE_VALUE, EDGE_BEHIND, EDGE_PARTS };
enum { EDGE_ENTRY = 2 * LANES };

/* The equations 0 = E(y, y_t) of the nodes, linearised, and the factors of -(shift dE/dy_t + dt *
 * dE/dy).
 *
 * A field is joined if neighbouring elements share its value on their edge. An element's matrix has
 * the other values first, which are eliminated. The joined fields at its left end follow, and then
 * those at its right, so that the last rows and columns hold the Schur complement on its ends. */
typedef struct element_system {
    const basis *basis;
    size_t count;                  /* of elements */
    size_t first_block, end_block; /* a kernel works on these blocks alone */
    bool is_periodic;
    const double *scale; /* over elements: 2/width */
    size_t fields, joined;
    size_t size, inner; /* the rows of an element's matrix, and how many are eliminated */
    /* For each row: its field times n plus its node, and the index of its value in the first block
     * of a state. */
    const size_t *nodes_of_rows, *slots;

    const element_term *terms;
    const flux_use *uses;
    size_t term_count, use_count;
    /* For each joined field and each side, over elements: the weight of the element's own equation
     * in that of its edge. NULL for any other field. */
    double *const (*edge_weights)[2];
    end_rows ends[2];
    const double *units; /* for each row, the size of its field, by which pivots are compared */

    /* For each block, shifted_length(size^2) values and a pattern; see factor_layout.h. */
    double *factors;
    uint32_t *patterns;
    double *edges[EDGE_PARTS];
    bool may_be_singular; /* a border, such as a Lagrange multiplier, makes up for that */
    double *scratch;      /* element_scratch_length values, for one thread */
} element_system;

/* A single joined field needs no pivoting, and all its blocks share one pattern. */
static inline bool is_single_field(const element_system *s) {
    return s->fields == 1 && s->joined == 1;
}

static inline size_t pattern_length(size_t size) {
    return 3 + size * (size + 2 + (size_t)2 * LANES);
}

/* The room for `count` entries of a block for every shift, in whole cache lines. */
static inline size_t shifted_length(size_t count) {
    return LANES * (STAGES * count + count % 2);
}

/* The two matrices as assembled; the matrix being factored, if there are several fields; and some
 * rows. */
static inline size_t element_scratch_length(const element_system *s) {
    size_t entries = s->size * s->size;
    return 2 * entries * LANES + (is_single_field(s) ? 0 : shifted_length(entries)) +
           2 * s->size * (STAGES + s->joined) * LANES;
}
