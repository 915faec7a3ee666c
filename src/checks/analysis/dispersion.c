#include "checks/analysis/dispersion.h"

#include "base/numeric.h"
#include "checks/analysis/symbol.h"
#include "expr/scalar.h"

#include <float.h>

/* Sets the Taylor coefficients in s of the logarithm of the sum of weight times e^(m s), over that
 * sum at s = 0, which it returns. `sizes` are those of the terms that made each. */
static double log_symbol(const double weights[WIDTH], double logs[MODIFIED_TERMS],
                         double sizes[MODIFIED_TERMS]) {
    double series[MODIFIED_TERMS] = {0}, terms[MODIFIED_TERMS] = {0};
    for (int m = -REACH; m <= REACH; m++) {
        double term = weights[m + REACH];
        for (int p = 0; p < MODIFIED_TERMS; p++) {
            series[p] += term;
            terms[p] += fabs(term);
            term *= (double)m / (p + 1);
        }
    }
    for (int p = 0; p < MODIFIED_TERMS; p++) {
        logs[p] = series[p] / series[0];
        sizes[p] = terms[p] / fabs(series[0]);
        for (int i = 1; i < p; i++) {
            logs[p] -= i * logs[i] * series[p - i] / (p * series[0]);
            sizes[p] += fabs(logs[i] * terms[p - i] / series[0]);
        }
    }
    return series[0];
}

/* A step multiplies e^(s x/dx) by g(s), so the sum of c[p] (s/dx)^p is log(g(s))/dt. */
bool modified_equation(const frozen_scheme *f, double dx, double dt, double weight_error,
                       double c[MODIFIED_TERMS]) {
    double logs[2][MODIFIED_TERMS], sizes[2][MODIFIED_TERMS], unit = 1 / dt;
    double flat = -log_symbol(f->weights[1], logs[0], sizes[0]) /
                  log_symbol(f->weights[2], logs[1], sizes[1]);
    for (int p = 0; p < MODIFIED_TERMS; p++) {
        double value = p == 0 ? portable_log(flat) : logs[0][p] - logs[1][p];
        c[p] = fabs(value) <= (16 * DBL_EPSILON + weight_error / 16) * (sizes[0][p] + sizes[1][p])
                   ? 0
                   : value * unit;
        unit *= dx;
    }
    return first_non_finite(c, MODIFIED_TERMS) == MODIFIED_TERMS;
}

static double distance(complex_number a, complex_number b) {
    return complex_magnitude((complex_number){a.re - b.re, a.im - b.im});
}

/* The argument of z that is nearest to `near`. */
static double argument(complex_number z, double near) {
    double angle = expr_apply(OP_ATAN, z.im / z.re, 0, 0) + (z.re < 0 ? PI : 0);
    return isnan(angle) ? near : angle + 2 * PI * round((near - angle) / (2 * PI));
}

void find_wave_curves(const frozen_scheme *f, double dx, double dt, wave_curves *out) {
    /* The factor and its phase are followed through this many waves from one point to the next.
     * The first point takes its phase speed from a very long wave. */
    enum { BETWEEN = 16 };
    static const double LONGEST_WAVE_ANGLE = 1e-6;
    complex_number g = {1, 0};
    double phase = 0;
    for (int i = 0; i <= (CURVE_POINTS - 1) * BETWEEN; i++) {
        double nominal = PI * i / ((CURVE_POINTS - 1) * BETWEEN),
               angle = i ? nominal : LONGEST_WAVE_ANGLE;
        wave_factors wave = factors_of(f, unit_wave(angle));
        bool is_second =
            complex_magnitude(wave.g[1]) > 0 && distance(wave.g[1], g) < distance(wave.g[0], g);
        g = wave.g[is_second];
        phase = argument(g, phase);
        if (i % BETWEEN)
            continue;
        int at = i / BETWEEN;
        double wave_number = nominal / dx;
        out->angle[at] = nominal;
        out->wave_number[at] = wave_number;
        out->damping[at] = complex_magnitude(g);
        out->exact_damping[at] =
            portable_exp(dt * (f->rate - f->diffusion * wave_number * wave_number));
        out->phase_speed[at] = -phase * dx / (angle * dt) + 0.0;
        out->exact_phase_speed[at] = 0 - f->speed;
    }
}
