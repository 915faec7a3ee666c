/* Sums the series of Adomian decomposition or variational iteration at one x.
 *
 * Both give u as u0 plus a sequence of corrections: the terms u_1, u_2 ... of the decomposition, or
 * the differences of successive iterates. A few corrections beyond those asked for are computed, to
 * estimate the error. */
#pragma once

#include "problem/problem.h"

typedef enum series_kind { DECOMPOSITION, ITERATION } series_kind;

typedef struct series_value {
    double u, u_x, u_xx;
    /* The magnitudes of the last four corrections that were computed, in two pairs, since every
     * other one may vanish by symmetry. */
    double earlier, later;
    double largest; /* of the corrections before the later pair */
    /* The sum of the magnitudes of the corrections that are not in u. A decomposition may have a
     * long gap before its next term, so this is at least what its residual in the equation implies.
     */
    double omitted;
    double rounding; /* the error that rounding and the quadrature in t may have left in u */
} series_value;

typedef struct series_sums series_sums;

/* How many corrections are computed, when `kept` of them are in u. */
size_t corrections_needed(size_t kept);

/* `size` is the scale of u. Gives NULL, with the arena failed, if memory runs out. */
series_sums *series_sums_new(const bg_problem *problem, series_kind kind, size_t kept, double size,
                             arena *memory);

/* The times must rise. Values are NaN from the first at which the series has none. */
void series_sums_at(series_sums *s, double x, const double *times, size_t count, series_value *out);

/* Roughly how many bytes it needs, for an F of this many operations. */
double series_sums_bytes(const bg_problem *problem, series_kind kind, size_t kept, size_t size);
