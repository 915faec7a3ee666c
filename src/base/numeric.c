#include "base/numeric.h"

#include <float.h>
#include <sleef.h>
#include <stdlib.h>
#ifdef __SSE2__
#include <xmmintrin.h>
#endif

double portable_exp(double x) {
    return Sleef_cinz_expd1_u10purec(x);
}

double portable_expm1(double x) {
    return Sleef_cinz_expm1d1_u10purec(x);
}

double portable_log(double x) {
    return Sleef_cinz_logd1_u10purec(x);
}

double portable_log1p(double x) {
    return Sleef_cinz_log1pd1_u10purec(x);
}

double portable_pow(double x, double y) {
    return Sleef_cinz_powd1_u10purec(x, y);
}

double portable_cos(double x) {
    return Sleef_cinz_cosd1_u10purec(x);
}

double max_abs(const double *values, size_t count) {
    /* Independent running maxima let the processor overlap the comparisons. A comparison drops a
     * NaN, so the sums are there to detect one. */
    enum { WAYS = 4 };
    double largest[WAYS] = {0}, sums[WAYS] = {0};
    size_t i = 0;
    for (; i + WAYS <= count; i += WAYS) {
        for (size_t k = 0; k < WAYS; k++) {
            double size = fabs(values[i + k]);
            largest[k] = size > largest[k] ? size : largest[k];
            sums[k] += size;
        }
    }
    double result = 0;
    for (size_t k = 0; k < WAYS; k++)
        result = larger(result, isnan(sums[k]) ? NAN : largest[k]);
    for (; i < count; i++)
        result = larger(result, fabs(values[i]));
    return result;
}

size_t first_non_finite(const double *values, size_t count) {
    /* A sum is finite only if its terms are, so one test passes a group. */
    size_t i = 0;
    while (i + 4 <= count &&
           fabs((values[i] + values[i + 2]) + (values[i + 1] + values[i + 3])) <= DBL_MAX)
        i += 4;
    while (i < count && fabs(values[i]) <= DBL_MAX)
        i++;
    return i;
}

size_t find_interval(const double *edges, size_t count, double x) {
    size_t low = 0, high = count - 1;
    while (high - low > 1) {
        size_t middle = (low + high) / 2;
        if (x < edges[middle])
            high = middle;
        else
            low = middle;
    }
    return low;
}

static int ascending(const void *a, const void *b) {
    double x = *(const double *)a, y = *(const double *)b;
    return (x > y) - (x < y);
}

size_t sort_distinct(double *values, size_t count, double gap) {
    if (count == 0)
        return 0;
    qsort(values, count, sizeof *values, ascending);
    size_t kept = 1;
    for (size_t i = 1; i < count; i++)
        if (values[i] - values[kept - 1] > gap)
            values[kept++] = values[i];
    return kept;
}

#ifdef __SSE2__
unsigned flush_subnormals(void) {
    unsigned mode = _MM_GET_FLUSH_ZERO_MODE();
    _mm_setcsr(_mm_getcsr() | _MM_FLUSH_ZERO_ON);
    return mode;
}

void restore_subnormals(unsigned mode) {
    _mm_setcsr((_mm_getcsr() & ~(unsigned)_MM_FLUSH_ZERO_MASK) | mode);
}
#else
unsigned flush_subnormals(void) {
    return 0;
}

void restore_subnormals(unsigned mode) {
    (void)mode;
}
#endif

double scattered(size_t i, int dimension) {
    /* Inverse powers of the plastic number. */
    double position = 0.5 + (double)(i + 1) * (dimension ? 0.5698402909980532 : 0.7548776662466927);
    return position - (double)(int64_t)position;
}

value_range range_of(const double *values, size_t count) {
    value_range found = {INFINITY, -INFINITY};
    for (size_t i = 0; i < count; i++)
        found = (value_range){smaller(found.least, values[i]), larger(found.greatest, values[i])};
    return found;
}
