/* The slopes are those of MATLAB's and SciPy's pchip (Fritsch and Butland, 1984). */
#include "problem/samples.h"

#include "base/numeric.h"

/* From the widths h and secants d of the two nearest intervals, the nearer first. */
static double end_slope(double h0, double h1, double d0, double d1) {
    double slope = ((2 * h0 + h1) * d0 - h0 * d1) / (h0 + h1);
    return d0 >= 0 ? clamp(slope, 0, 3 * d0) : clamp(slope, 3 * d0, 0);
}

/* A weighted harmonic mean of the secants, or 0 at a peak. */
static double inner_slope(double h0, double h1, double d0, double d1) {
    if (!((d0 > 0 && d1 > 0) || (d0 < 0 && d1 < 0)))
        return 0;
    return 3 * (h0 + h1) / ((h0 + 2 * h1) / d0 + (2 * h0 + h1) / d1);
}

bool samples_init(samples *curve, const double *x, const double *u, size_t count, arena *memory) {
    double *slopes = arena_doubles(memory, count);
    *curve = (samples){arena_copy(memory, x, count, sizeof *x),
                       arena_copy(memory, u, count, sizeof *u), slopes, count};
    if (memory->failed)
        return false;
    slopes[0] = slopes[1] = (u[1] - u[0]) / (x[1] - x[0]);
    for (size_t i = 1; i + 1 < count; i++) {
        double h0 = x[i] - x[i - 1], h1 = x[i + 1] - x[i];
        double d0 = (u[i] - u[i - 1]) / h0, d1 = (u[i + 1] - u[i]) / h1;
        slopes[i] = inner_slope(h0, h1, d0, d1);
        if (i == 1)
            slopes[0] = end_slope(h0, h1, d0, d1);
        if (i + 2 == count)
            slopes[i + 1] = end_slope(h1, h0, d1, d0);
    }
    return true;
}

double samples_at(const samples *curve, double x) {
    size_t i = find_interval(curve->x, curve->count, x);
    double h = curve->x[i + 1] - curve->x[i], s = clamp((x - curve->x[i]) / h, 0, 1);
    double rise = curve->u[i + 1] - curve->u[i];
    if (s == 1)
        return curve->u[i + 1];
    double bend = (1 - s) * (h * curve->slopes[i] - rise) - s * (h * curve->slopes[i + 1] - rise);
    return curve->u[i] + s * (rise + (1 - s) * bend);
}
