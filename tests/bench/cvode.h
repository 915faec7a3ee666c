/* Integrates y' = f(t, y) with CVODE, by BDF and a band solver. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

typedef struct band_ode {
    long size;
    int reach; /* the diagonals on each side of the Jacobian's main one: 2 or 4 */
    void (*rates)(void *context, double t, const double *y, double *restrict f);
    /* Sets scale * df/dy. Each row has 2 reach + 1 entries, with the diagonal in the middle. Those
     * that fall outside the matrix are ignored, but must be finite. */
    void (*jacobian)(void *context, double t, const double *y, double scale, double *rows);
    void *context;
    double relative_tolerance, absolute_tolerance;
} band_ode;

/* `frames` starts with y(0), and gets y at each of the `count` times. Returns CVODE's status.
 *
 * Unless `tuned`, this uses the library as it comes: its vectors, its band solver and its
 * difference quotients for the Jacobian. Otherwise it uses `jacobian` and cvode_kernels.h. */
int cvode_integrate(band_ode *ode, bool tuned, const double *times, size_t count, double *frames);
