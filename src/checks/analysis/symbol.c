#include "checks/analysis/symbol.h"

#include "base/numeric.h"
#include "expr/scalar.h"

#include <float.h>

/* The relative error allowed for in each weight. */
static const double WEIGHT_ROUNDING = 32 * DBL_EPSILON;

static complex_number times(complex_number a, complex_number b) {
    return (complex_number){a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re};
}

static complex_number over(complex_number a, complex_number b) {
    double square = b.re * b.re + b.im * b.im;
    return times(a, (complex_number){b.re / square, -b.im / square});
}

double complex_magnitude(complex_number z) {
    return sqrt(z.re * z.re + z.im * z.im);
}

static complex_number square_root(complex_number z) {
    double large = sqrt((complex_magnitude(z) + fabs(z.re)) / 2),
           small = large > 0 ? z.im / (2 * large) : 0;
    return z.re >= 0 ? (complex_number){large, small} : (complex_number){small, large};
}

complex_number unit_wave(double angle) {
    return (complex_number){portable_cos(angle), expr_apply(OP_SIN, angle, 0, 0)};
}

complex_number level_symbol(const frozen_scheme *f, int level, complex_number wave) {
    const double *weights = f->weights[level + 1] + REACH;
    complex_number sum = {weights[0], 0}, power = wave;
    for (int m = 1; m <= REACH; m++, power = times(power, wave)) {
        sum.re += (weights[m] + weights[-m]) * power.re;
        sum.im += (weights[m] - weights[-m]) * power.im;
    }
    return sum;
}

static double weight_sum(const frozen_scheme *f, int level) {
    double sum = 0;
    for (int m = 0; m < WIDTH; m++)
        sum += fabs(f->weights[level + 1][m]);
    return sum;
}

wave_factors factors_of(const frozen_scheme *f, complex_number wave) {
    complex_number A = level_symbol(f, 1, wave), b = over(level_symbol(f, 0, wave), A);
    double oldest = weight_sum(f, -1), error = WEIGHT_ROUNDING *
                                               (oldest + weight_sum(f, 0) + weight_sum(f, 1)) /
                                               complex_magnitude(A);
    if (oldest == 0)
        return (wave_factors){{{-b.re, -b.im}}, error};
    complex_number c = over(level_symbol(f, -1, wave), A), square = times(b, b),
                   gap = square_root((complex_number){square.re - 4 * c.re, square.im - 4 * c.im});
    double sign = b.re * gap.re + b.im * gap.im < 0 ? -1 : 1;
    complex_number first = {-(b.re + sign * gap.re) / 2, -(b.im + sign * gap.im) / 2};
    /* Two roots that nearly meet are each much more sensitive. */
    return (wave_factors){{first, complex_magnitude(first) > 0 ? over(c, first) : first},
                          smaller(error / complex_magnitude(gap), sqrt(error))};
}

/* The weights are real, so half the turn is enough: each half circle crosses the imaginary axis. */
int winding_number(const frozen_scheme *f) {
    enum { ANGLES = 64 };
    complex_number before = level_symbol(f, 1, unit_wave(0));
    int winding = 0;
    for (int i = 1; i <= ANGLES; i++) {
        complex_number A = level_symbol(f, 1, unit_wave(PI * i / ANGLES));
        double turn = before.re * A.im - before.im * A.re;
        if ((A.re < 0) != (before.re < 0) &&
            fabs(turn) > 1e-9 * complex_magnitude(A) * complex_magnitude(before))
            winding += turn > 0 ? 1 : -1;
        before = A;
    }
    return winding;
}
