/* Finds the limit of a function at a point where its formula is undefined, as sin(x)/x is at 0. */
#pragma once

#include <stddef.h>

typedef void function_sampler(void *context, const double *x, size_t count, double *values);

/* The limit at x, from within [low, high]; at a jump, the mean of both sides. NaN if it cannot be
 * found to a millionth of the values nearby. The function is sampled at most LIMIT_POINTS points at
 * a time, and no further from x than `reach`. */
double limit_at(function_sampler *sample, void *context, double x, double low, double high,
                double reach);

enum { LIMIT_POINTS = 12 };
