/* The formulas on the grid that weno5 uses for single equations and for systems. Face j lies
 * between nodes j and j + 1, and arrays must have their ghosts set. */
#pragma once

#include "solvers/grid/march.h"

#include <math.h>

/* WENO-Z reconstruction at the face half a cell downwind of c, from five values listed from
 * upwind to downwind. Each three-point stencil k has the smoothness indicator beta_k and the
 * weight d_k (1 + (tau/(beta_k + epsilon))^2), where tau = beta_0 - beta_2 and d = (0.1, 0.6,
 * 0.3). */
static inline double reconstruct(double a, double b, double c, double d, double e, double epsilon) {
    double curvature0 = a - 2 * b + c, curvature1 = b - 2 * c + d, curvature2 = c - 2 * d + e;
    double slope0 = a - 4 * b + 3 * c, slope1 = b - d, slope2 = 3 * c - 4 * d + e;
    double beta0 = 13.0 / 12 * curvature0 * curvature0 + 0.25 * slope0 * slope0;
    double beta1 = 13.0 / 12 * curvature1 * curvature1 + 0.25 * slope1 * slope1;
    double beta2 = 13.0 / 12 * curvature2 * curvature2 + 0.25 * slope2 * slope2;
    double tau = beta0 - beta2, r0 = tau / (beta0 + epsilon), r1 = tau / (beta1 + epsilon),
           r2 = tau / (beta2 + epsilon);
    double w0 = 0.1 * (1 + r0 * r0), w1 = 0.6 * (1 + r1 * r1), w2 = 0.3 * (1 + r2 * r2);
    return (w0 * (2 * a - 7 * b + 11 * c) + w1 * (5 * c - b + 2 * d) + w2 * (2 * c + 5 * d - e)) /
           (6 * (w0 + w1 + w2));
}

/* The epsilon that keeps the weights finite on flat data, for values scaled to a range of about
 * 1. */
static inline double weno_epsilon(const march *m) {
    double cell = 1 / (double)m->problem->intervals;
    return cell * cell * cell * cell;
}

/* The largest magnitude, ignoring values that are not finite, such as a speed of 0/0. */
static inline double largest_finite(const double *values, size_t count) {
    double largest = 0;
#pragma omp simd reduction(max : largest)
    for (size_t i = 0; i < count; i++) {
        double size = fabs(values[i]) < INFINITY ? fabs(values[i]) : 0;
        largest = size > largest ? size : largest;
    }
    return largest;
}

typedef struct span {
    double low, high;
} span;

static inline span span_of(const double *values, size_t count) {
    double low = INFINITY, high = -INFINITY;
#pragma omp simd reduction(min : low) reduction(max : high)
    for (size_t j = 0; j < count; j++) {
        low = values[j] < low ? values[j] : low;
        high = values[j] > high ? values[j] : high;
    }
    return (span){low, high};
}

/* u and u_x at the first `count` faces, to sixth order. */
static inline void interpolate_to_faces(const double *u, size_t count, double inverse_h,
                                        double *values, double *slopes) {
    for (ptrdiff_t j = 0; j < (ptrdiff_t)count; j++) {
        values[j] =
            (150 * (u[j] + u[j + 1]) - 25 * (u[j - 1] + u[j + 2]) + 3 * (u[j - 2] + u[j + 3])) /
            256;
        slopes[j] =
            inverse_h * (75.0 / 64 * (u[j + 1] - u[j]) - 25.0 / 384 * (u[j + 2] - u[j - 1]) +
                         3.0 / 640 * (u[j + 3] - u[j - 2]));
    }
}

/* The flux at the face of q[0], corrected so that the difference of two faces is its derivative to
 * sixth order. */
static inline double corrected_flux(const double *q) {
    return 1067.0 / 960 * q[0] - 29.0 / 480 * (q[-1] + q[1]) + 3.0 / 640 * (q[-2] + q[2]);
}

/* u_x and u_xx at the first `count` nodes, by central differences of sixth order. */
static inline void differentiate_at_nodes(const double *u, size_t count, double inverse_h,
                                          double *u_x, double *u_xx) {
    for (ptrdiff_t j = 0; j < (ptrdiff_t)count; j++) {
        u_x[j] = inverse_h *
                 (45 * (u[j + 1] - u[j - 1]) - 9 * (u[j + 2] - u[j - 2]) + (u[j + 3] - u[j - 3])) /
                 60;
        u_xx[j] = inverse_h * inverse_h *
                  (270 * (u[j + 1] + u[j - 1]) - 27 * (u[j + 2] + u[j - 2]) +
                   2 * (u[j + 3] + u[j - 3]) - 490 * u[j]) /
                  180;
    }
}
