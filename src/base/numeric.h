/* Scalar helpers for numerical code. */
#pragma once

#include <math.h>
#include <stdbool.h>
#include <stddef.h>

#define PI 3.14159265358979323846

/* Use these in place of libm's, whose last bits differ between processors and versions. */
double portable_exp(double x);
double portable_expm1(double x);
double portable_log(double x);
double portable_log1p(double x);
double portable_pow(double x, double y);
double portable_cos(double x);

/* Unlike fmax and fmin, these keep a NaN. */
static inline double larger(double a, double b) {
    return a > b || isnan(a) ? a : b;
}

static inline double smaller(double a, double b) {
    return a < b || isnan(a) ? a : b;
}

static inline double clamp(double value, double low, double high) {
    return smaller(larger(value, low), high);
}

/* Within 1e-9, relatively, of a whole number. */
static inline bool nearly_whole(double ratio) {
    return fabs(ratio - round(ratio)) <= 1e-9 * fabs(ratio);
}

/* Point `index` of those that cut [low, high] into `parts`; exact at both ends. */
static inline double evenly(double low, double high, double index, double parts) {
    if (index == 0 || index == parts)
        return index == 0 ? low : high;
    /* One rounding where the ends are whole, so 3/10 of [0, 1] is 0.3. */
    return (low * (parts - index) + high * index) / parts;
}

/* The largest |value|; NaN if there is one. */
double max_abs(const double *values, size_t count);
/* The index of the first value that is NaN or infinite, or `count`. */
size_t first_non_finite(const double *values, size_t count);
/* The i in [0, count - 2] with edges[i] <= x < edges[i + 1], or the nearest. */
size_t find_interval(const double *edges, size_t count, double x);
/* Sorts upwards, drops values within `gap` of the one before, and gives the new count. */
size_t sort_distinct(double *values, size_t count, double gap);

/* Makes this thread round results below 2.2e-308 to 0, where the processor can. Arithmetic on such
 * numbers can be a hundred times slower, and the tails of fronts are full of them. */
unsigned flush_subnormals(void);
void restore_subnormals(unsigned mode);

/* Point i of a sequence that fills (0, 1) evenly and avoids round numbers. Each of the two
 * dimensions has its own. */
double scattered(size_t i, int dimension);
