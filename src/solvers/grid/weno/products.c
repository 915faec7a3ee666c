#include "solvers/grid/weno/products.h"

#include "solvers/grid/weno/ends.h"

#include <math.h>
#include <string.h>

/* The cell lies between the two middle nodes of the stencil. */
enum { STENCIL = 6, BEFORE = 2 };

/* Values are rough where their fifth difference exceeds this share of their variation. A jump gives
 * at least 1. */
static const double ROUGH_SHARE = 0.5;

static bool is_rough(const double *v) {
    double variation = 0;
    for (int i = 1; i < STENCIL; i++)
        variation += fabs(v[i] - v[i - 1]);
    return fabs(v[5] - v[0] - 5 * (v[4] - v[1]) + 10 * (v[3] - v[2])) > ROUGH_SHARE * variation;
}

/* What the rule adds to the trapezoid rule: the sum over i < j of w_ij (c_i a_j - c_j a_i). Here
 * w_ij is the integral of L_i L_j' for the Lagrange polynomials L, less its trapezoid value. */
static double correction(const double *c, const double *a) {
    static const double weights[STENCIL - 1][STENCIL] = {
        {[1] = 313.0 / 3628800, -2093.0 / 259200, 313.0 / 37800, -83.0 / 259200, 103.0 / 3628800},
        {[2] = 1751.0 / 25920, -25583.0 / 362880, 811.0 / 241920, -83.0 / 259200},
        {[3] = 22081.0 / 181440, -25583.0 / 362880, 313.0 / 37800},
        {[4] = 1751.0 / 25920, -2093.0 / 259200},
        {[5] = 313.0 / 3628800}};
    double sum = 0;
    for (int i = 0; i < STENCIL - 1; i++)
        for (int j = i + 1; j < STENCIL; j++)
            sum += weights[i][j] * ((c[i] - c[BEFORE]) * (a[j] - a[BEFORE]) -
                                    (c[j] - c[BEFORE]) * (a[i] - a[BEFORE]));
    return sum;
}

void products_integrate(const march *m, const system_law *law, double *factors,
                        const cell_integrals *out) {
    size_t cells = m->problem->intervals;
    double *const sums[] = {out->whole, out->halves[0], out->halves[1]};
    for (size_t i = 0; i < COUNT_OF(sums) * law->n; i++)
        memset(sums[i / law->n] + i % law->n * m->stride, 0, cells * sizeof(double));
    /* Even on a periodic domain, an argument such as a sloping bed need not repeat. */
    for (size_t k = 0; k < 2 * law->product_count; k++) {
        const product_term *term = &law->products[k / 2];
        double *values = factors + k * m->stride;
        if (!expr_uses(&m->graph, k % 2 ? term->argument : term->coefficient, USES_X) &&
            problem_is_periodic(m->problem)) {
            weno_extend(m, values, cells + 1, (bool[]){false, false});
            continue;
        }
        weno_extrapolate(values, 1, false, STENCIL - 1);
        weno_extrapolate(values + cells, -1, false, STENCIL - 1);
    }
    for (size_t k = 0; k < law->product_count; k++) {
        const double *c = factors + 2 * k * m->stride, *a = c + m->stride;
        size_t row = law->products[k].row * m->stride;
        for (size_t j = 0; j < cells; j++, c++, a++) {
            double first = c[0] * (a[1] - a[0]) / 2, second = c[1] * (a[1] - a[0]) / 2;
            bool is_smooth = !is_rough(c - BEFORE) && !is_rough(a - BEFORE);
            out->halves[0][row + j] += first;
            out->halves[1][row + j] += second;
            out->whole[row + j] +=
                first + second + (is_smooth ? correction(c - BEFORE, a - BEFORE) : 0);
        }
    }
}
