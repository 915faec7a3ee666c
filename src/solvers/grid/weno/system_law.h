/* A system in the form that weno5 solves. For the unknowns y, equation i is
 *
 *   d_dt(content_i) + d_dx(flux_i) + sum of c d_dx(a) = d_dx(viscous_i) + source_i.
 *
 * The products c d_dx(a) are the terms that have no flux, such as g h d_dx(b). Matrices are n by n,
 * and stored by rows. */
#pragma once

#include "solvers/grid/weno/system_probe.h"

typedef struct product_term {
    size_t row;
    expr coefficient, argument; /* in x, t and y */
} product_term;

typedef struct system_law {
    size_t n;
    expr content[MOST_UNKNOWNS], flux[MOST_UNKNOWNS]; /* in x, t and y */
    expr viscous[MOST_UNKNOWNS];                      /* in those and y_x */
    expr source[MOST_UNKNOWNS];                       /* in those and y_xx, if `is_viscous` */
    product_term *products;
    size_t product_count;

    expr *inverse_capacity; /* the derivative of y in the content */
    /* The system is content_t + jacobian content_x = ..., or y_t + advection y_x = diffusion y_xx
     * + .... `reaction` is the derivative of the source in the content. */
    expr *jacobian, *advection, *diffusion, *reaction;

    bool is_transported[MOST_UNKNOWNS]; /* the row has a flux or a product */
    bool has_own_content;               /* the content is not y itself */
    bool is_viscous;
    bool varies_along_x; /* even a steady state has a slope, leaving sources aside */
    /* The unknown whose derivative stands in a product with no meaning at a shock, or NO_INDEX. */
    size_t nonconservative;
} system_law;

/* Refuses a system that has no such form. If memory runs out, the probe's arena says so. */
bool system_law_find(const system_probe *p, system_law *law, bg_error *error);

/* Rewrites a row's source S as the product -S d_dx(x), which a flux can then balance. */
void system_law_integrate_source(expr_graph *g, system_law *law, size_t row);

/* An estimate of a matrix's spectral radius, which does not depend on units. */
expr spectral_bound(expr_graph *g, const expr *matrix, size_t n);
