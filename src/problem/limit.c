#include "problem/limit.h"

#include "base/numeric.h"

#include <float.h>

/* Changes between successive estimates, as fractions of the values nearby. Below SETTLING the
 * estimates are converging, and below SETTLED the limit is accepted. */
static const double SETTLING = 1e-3, SETTLED = 1e-6;

static double mean_beside(profile *data, const double domain[2], double x, double distance) {
    double left = x - distance < domain[0] ? x + distance : x - distance,
           right = x + distance > domain[1] ? left : x + distance;
    return (profile_at(data, left, 0) + profile_at(data, right, 0)) / 2;
}

/* The distance is halved until cancellation in the formula makes the changes grow again. */
double profile_limit(profile *data, const double domain[2], double x) {
    double distance = (domain[1] - domain[0]) / 64, last = mean_beside(data, domain, x, distance),
           size = fabs(profile_at(data, x + (x + distance > domain[1] ? -distance : distance), 0)),
           best = NAN, least_change = INFINITY;
    double nearest = larger(64 * DBL_EPSILON * fabs(x), DBL_MIN);
    while (least_change > 0 && (distance /= 2) > nearest) {
        double value = mean_beside(data, domain, x, distance), change = fabs(value - last);
        if (!isfinite(change) || (least_change <= SETTLING * size && change > 4 * least_change))
            break;
        size = fmax(size, fabs(value));
        if (change < least_change) {
            least_change = change;
            best = value;
        }
        last = value;
    }
    return least_change <= SETTLED * size ? best : NAN;
}
