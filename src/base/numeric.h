/* Small numerical utilities. Their results must have the same bits on every machine. */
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

/* Whether `ratio` is a whole number, to a relative tolerance of 1e-9. */
static inline bool nearly_whole(double ratio) {
    return fabs(ratio - round(ratio)) <= 1e-9 * fabs(ratio);
}

/* Returns point `index` of the grid that divides [low, high] into `parts` equal intervals. The
 * two ends are exact. */
static inline double evenly(double low, double high, double index, double parts) {
    if (index == 0 || index == parts)
        return index == 0 ? low : high;
    /* This form rounds only once when the ends are whole numbers, so 3/10 of [0, 1] is 0.3. */
    return (low * (parts - index) + high * index) / parts;
}

/* Returns the largest |value|, or NaN if any value is NaN. */
double max_abs(const double *values, size_t count);
typedef struct value_range {
    double least, greatest;
} value_range;

value_range range_of(const double *values, size_t count);
/* The index of the first value that is NaN or infinite, or `count`. */
size_t first_non_finite(const double *values, size_t count);
/* Returns the i in [0, count - 2] with edges[i] <= x < edges[i + 1]. For an x outside the edges,
 * returns the nearest interval. */
size_t find_interval(const double *edges, size_t count, double x);
/* Sorts upwards, drops values within `gap` of the one before, and gives the new count. */
size_t sort_distinct(double *values, size_t count, double gap);

/* Makes this thread round results below 2.2e-308 to 0, where the processor can. Arithmetic on
 * such numbers can be a hundred times slower, and the tails of fronts are full of them. Returns
 * the previous mode, for restore_subnormals. */
unsigned flush_subnormals(void);
void restore_subnormals(unsigned mode);

/* Returns coordinate `dimension` (0 or 1) of point i of a low-discrepancy sequence, which fills
 * the unit square evenly and avoids round numbers. */
double scattered(size_t i, int dimension);
