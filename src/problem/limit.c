/* A polynomial through points beside x is extrapolated to x, and the points are drawn in until
 * that settles. Staying away from x avoids most of the cancellation in formulas such as
 * (1 - cos(x))/x^2. */
#include "problem/limit.h"

#include "base/numeric.h"

#include <float.h>

/* Changes between successive estimates, as fractions of the values nearby. Below SETTLING the
 * estimates are converging, and below SETTLED the limit is accepted. */
static const double SETTLING = 1e-3, SETTLED = 1e-6;

typedef struct approach {
    function_sampler *sample;
    void *context;
    double x, low, high;
    double size; /* the largest magnitude sampled so far */
} approach;

/* With x as the first of the Chebyshev points from x to x + distance, the barycentric weights
 * alternate in sign, and are halved at the two ends. */
static double extrapolate(approach *a, double distance) {
    double x[LIMIT_POINTS], values[LIMIT_POINTS], sum = 0;
    for (int i = 0; i < LIMIT_POINTS; i++)
        x[i] = a->x + distance * (1 - portable_cos(PI * (i + 1) / LIMIT_POINTS)) / 2;
    a->sample(a->context, x, LIMIT_POINTS, values);
    a->size = fmax(a->size, max_abs(values, LIMIT_POINTS));
    for (int i = 1; i < LIMIT_POINTS; i++)
        sum += (i % 2 ? -1 : 1) * (i + 1 < LIMIT_POINTS ? 2 : 1) * (values[i] - values[0]);
    return values[0] + sum;
}

static double estimate(approach *a, double distance) {
    bool left = a->x - distance >= a->low, right = a->x + distance <= a->high;
    if (left && right)
        return (extrapolate(a, -distance) + extrapolate(a, distance)) / 2;
    return extrapolate(a, left ? -distance : distance);
}

double limit_at(function_sampler *sample, void *context, double x, double low, double high,
                double reach) {
    approach a = {sample, context, x, low, high, 0};
    double distance = smaller(reach, (high - low) / 2), last = estimate(&a, distance), best = NAN,
           least_change = INFINITY, nearest = larger(4096 * DBL_EPSILON * fabs(x), 1e-100 * reach);
    while (isfinite(last) && least_change > 4 * DBL_EPSILON && (distance /= 2) > nearest) {
        double value = estimate(&a, distance), change = fabs(value - last) / a.size;
        /* Cancellation makes the changes grow again. */
        if (least_change <= SETTLING && change > 4 * least_change)
            break;
        if (change < least_change) {
            least_change = change;
            best = value;
        }
        last = value;
    }
    return a.size == 0 ? last : least_change <= SETTLED ? best : NAN;
}
