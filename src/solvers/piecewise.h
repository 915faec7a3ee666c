/* A solution at one time, as any solver presents it to the expressions that are evaluated on it. */
#pragma once

#include "solvers/basis.h"

typedef struct point_values {
    double u[MOST_NODES], u_x[MOST_NODES], u_xx[MOST_NODES];
    double u_t[MOST_NODES]; /* read only where no equation of a system gives it; NaN if unknown */
} point_values;

typedef struct piecewise_solution {
    double t;
    /* The solution is smooth between these edges, which include both ends. */
    const double *edges;
    size_t pieces;
    /* Evaluates a field at up to MOST_NODES points of one piece, with its own values on its edges.
     * The fields of a system are its components. */
    void (*sample)(const void *context, size_t field, size_t piece, const double *x, size_t count,
                   point_values *out);
    const void *context;
    /* For each field and then each scalar: its largest magnitude at this time, and about how far it
     * may be out. */
    const double *sizes, *errors;
    const double *scalars, *scalar_rates;
    double accuracy; /* the relative error to which integrals are taken */
    /* A fixed grid is one piece, and is integrated by the trapezoid rule on these nodes. */
    const double *nodes;
    size_t node_count;
} piecewise_solution;

/* The places, known in advance, at which an expression may jump, kink or change quickly. They are
 * sorted, and a point within `margin` of one is on it. */
typedef struct cut_list {
    const double *at;
    size_t count;
    double margin;
} cut_list;
