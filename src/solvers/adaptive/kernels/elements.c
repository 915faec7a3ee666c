/* The kernels of elements.h. This file is compiled once per instruction set.
 *
 * The elimination does not pivot. Weighted by the quadrature, shift M - dt J has a positive
 * definite symmetric part for diffusion and advection. Where the factors are inaccurate,
 * Newton's method only takes more iterations or a shorter step. */
#include "solvers/adaptive/kernels/elements.h"

#include "base/arena.h"
#include "base/numeric.h"

#include <stdint.h>

#include <string.h>

typedef double vec __attribute__((vector_size(LANES * sizeof(double))));
typedef int64_t mask __attribute__((vector_size(LANES * sizeof(double))));

#define SPECIALISED static inline __attribute__((always_inline))

/* The node in place `k` of the elimination: the inner ones, then the left end, then the right. */
static inline size_t node_at(size_t n, size_t k) {
    return k + 2 < n ? k + 1 : k + 2 == n ? 0 : k;
}

/* The differentiation matrix is antisymmetric about its centre, so working on sums and
 * differences of mirrored nodes halves the work. The first value is subtracted from all, so that
 * a large constant costs no accuracy. */
SPECIALISED void differentiate_halves(const element_system *s, const double *values,
                                      double *derivative, size_t half) {
    const basis *b = s->basis;
    size_t n = b->n;
    for (size_t block = 0; block < s->blocks; block++) {
        const vec *u = (const vec *)values + block * n;
        vec *out = (vec *)derivative + block * n, scale = ((const vec *)s->scale)[block];
        vec sums[MOST_NODES / 2], differences[MOST_NODES / 2];
        for (size_t j = 0; j < half; j++) {
            sums[j] = (u[j] - u[0]) + (u[n - 1 - j] - u[0]);
            differences[j] = u[j] - u[n - 1 - j];
        }
        for (size_t i = 0; i < half; i++) {
            vec odd = b->of_sums[i][0] * sums[0], even = b->of_differences[i][0] * differences[0];
            for (size_t j = 1; j < half; j++) {
                odd += b->of_sums[i][j] * sums[j];
                even += b->of_differences[i][j] * differences[j];
            }
            out[n - 1 - i] = scale * (even - odd);
            out[i] = scale * (even + odd);
        }
    }
}

/* Each size has its own copy of the loop, so that an element stays in registers. */
static void differentiate(const element_system *s, const double *values, double *derivative) {
#define HALF(half)                                                                                 \
    case half:                                                                                     \
        differentiate_halves(s, values, derivative, half);                                         \
        break
    _Static_assert(LEAST_NODES == 8 && MOST_NODES == 18, "a case for each size");
    switch ((s->basis->n + 1) / 2) {
        HALF(4);
        HALF(5);
        HALF(6);
        HALF(7);
        HALF(8);
        HALF(9);
    default:
        __builtin_unreachable();
    }
}

/* Row i of the Jacobian of the flux at the nodes with respect to u at the nodes. */
static void flux_row(const element_system *s, size_t block, size_t i, vec row[MOST_NODES]) {
    size_t n = s->basis->n, at = block * n + i;
    vec slope = ((const vec *)s->derivatives[Q_UX])[at] * ((const vec *)s->scale)[block];
    for (size_t j = 0; j < n; j++)
        row[j] = slope * s->basis->derivative[i][j];
    row[i] += ((const vec *)s->derivatives[Q_U])[at];
}

static void rate_rows(const element_system *s, size_t block, vec jacobian[MOST_NODES][MOST_NODES]) {
    const basis *b = s->basis;
    size_t n = b->n;
    vec scale = ((const vec *)s->scale)[block], flux[MOST_NODES][MOST_NODES];
    for (size_t i = 0; s->has_flux && i < n; i++)
        flux_row(s, block, i, flux[i]);
    for (size_t i = 0; i < n; i++) {
        size_t at = block * n + i;
        vec slope = ((const vec *)s->derivatives[G_UX])[at] * scale,
            spread = ((const vec *)s->derivatives[G_R])[at] * scale;
        for (size_t j = 0; j < n; j++) {
            vec divergence = s->has_flux ? (vec){0} : scale * b->second_derivative[i][j];
            for (size_t k = 0; s->has_flux && k < n; k++)
                divergence += b->derivative[i][k] * flux[k][j];
            jacobian[i][j] = slope * b->derivative[i][j] + spread * divergence;
        }
        jacobian[i][i] += ((const vec *)s->derivatives[G_U])[at];
    }
}

static void end_row(const element_system *s, size_t block, size_t side, vec row[MOST_NODES]) {
    const basis *b = s->basis;
    size_t i = side * (b->n - 1);
    vec scale = ((const vec *)s->scale)[block], part[ROW_PARTS], flux[MOST_NODES];
    for (size_t k = 0; k < ROW_PARTS; k++)
        part[k] = ((const vec *)s->rows[side][k])[block];
    flux_row(s, block, i, flux);
    for (size_t j = 0; j < b->n; j++)
        row[j] = part[ROW_RATE] * row[j] + part[ROW_FLUX] * flux[j] +
                 scale * (part[ROW_SLOPE] * b->derivative[i][j] +
                          part[ROW_CURVATURE] * scale * b->second_derivative[i][j]);
    row[i] += part[ROW_VALUE];
}

/* Leaves the multipliers below the diagonal and the pivots' inverses on it. */
SPECIALISED void eliminate_inner(vec *restrict re, vec *restrict im, size_t n, bool is_complex) {
    for (size_t k = 0; k + 2 < n; k++) {
        vec *pr = re + k * n, *pi = im + k * n;
        vec norm = 1 / (is_complex ? pr[k] * pr[k] + pi[k] * pi[k] : pr[k]);
        pr[k] = is_complex ? pr[k] * norm : norm;
        if (is_complex)
            pi[k] *= -norm;
        for (size_t i = k + 1; i < n; i++) {
            vec *rr = re + i * n, *ri = im + i * n;
            vec a = is_complex ? rr[k] * pr[k] - ri[k] * pi[k] : rr[k] * pr[k];
            vec b = is_complex ? rr[k] * pi[k] + ri[k] * pr[k] : a;
            rr[k] = a;
            if (is_complex)
                ri[k] = b;
            for (size_t j = k + 1; j < n; j++) {
                vec x = pr[j], y = is_complex ? pi[j] : x;
                rr[j] -= is_complex ? a * x - b * y : a * x;
                if (is_complex)
                    ri[j] -= a * y + b * x;
            }
        }
    }
}

static vec *matrix_of(const element_system *s, size_t block, size_t mode) {
    return (vec *)(s->factors + factor_index(s->basis->n, block * LANES, mode, 0, 0));
}

/* Every row is multiplied by dt, which keeps the squares of the pivots in range. */
static void factor(const element_system *s, double dt) {
    size_t n = s->basis->n;
    if (n < 2)
        __builtin_unreachable();
    for (size_t block = 0; block < s->blocks; block++) {
        vec jacobian[MOST_NODES][MOST_NODES];
        rate_rows(s, block, jacobian);
        end_row(s, block, 0, jacobian[0]);
        end_row(s, block, 1, jacobian[n - 1]);
        vec *modes[STAGES];
        for (size_t mode = 0; mode < STAGES; mode++)
            modes[mode] = matrix_of(s, block, mode);
        for (size_t i = 0; i < n; i++) {
            for (size_t j = 0; j < n; j++) {
                modes[0][i * n + j] = modes[1][i * n + j] = modes[3][i * n + j] =
                    -dt * jacobian[node_at(n, i)][node_at(n, j)];
                modes[2][i * n + j] = modes[4][i * n + j] = (vec){0};
            }
            vec mass =
                i + 2 < n ? 1 + (vec){0} : ((const vec *)s->rows[i + 1 == n][ROW_MASS])[block];
            for (size_t mode = 0; mode < STAGES; mode++)
                modes[mode][i * n + i] +=
                    mass * radau.shifts[(mode + 1) / 2][mode > 0 && mode % 2 == 0];
        }
        eliminate_inner(modes[0], modes[1], n, false);
        eliminate_inner(modes[1], modes[2], n, true);
        eliminate_inner(modes[3], modes[4], n, true);
    }
}

typedef struct pair {
    vec re, im;
} pair;

/* One block's part of a complex vector or matrix; a real one's `im` is never touched. */
typedef struct parts {
    vec *re, *im;
} parts;

SPECIALISED pair get(parts from, size_t at, bool is_complex) {
    return (pair){from.re[at], is_complex ? from.im[at] : (vec){0}};
}

SPECIALISED void put(parts to, size_t at, pair value, bool is_complex) {
    to.re[at] = value.re;
    if (is_complex)
        to.im[at] = value.im;
}

SPECIALISED pair times(pair a, pair b, bool is_complex) {
    return is_complex ? (pair){a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re}
                      : (pair){a.re * b.re, a.im};
}

/* sum - matrix[entry] x[node]. */
SPECIALISED pair less(pair sum, parts matrix, size_t entry, parts x, size_t node, bool is_complex) {
    pair product = times(get(matrix, entry, is_complex), get(x, node, is_complex), is_complex);
    return (pair){sum.re - product.re, sum.im - product.im};
}

SPECIALISED void sweep_forward(parts matrix, parts x, size_t n, bool is_complex) {
    for (size_t k = 1; k < n; k++) {
        pair sum = get(x, node_at(n, k), is_complex);
        for (size_t j = 0; j < (k + 2 < n ? k : n - 2); j++)
            sum = less(sum, matrix, k * n + j, x, j + 1, is_complex);
        put(x, node_at(n, k), sum, is_complex);
    }
}

/* The latest unknown comes last in each sum, so that a row need not wait for the one before. */
SPECIALISED void sweep_back(parts matrix, parts x, size_t n, bool is_complex) {
    for (size_t k = n - 2; k-- > 0;) {
        pair sum = less(get(x, k + 1, is_complex), matrix, k * n + n - 2, x, 0, is_complex);
        sum = less(sum, matrix, k * n + n - 1, x, n - 1, is_complex);
        for (size_t j = n - 3; j > k; j--)
            sum = less(sum, matrix, k * n + j, x, j + 1, is_complex);
        put(x, k + 1, times(sum, get(matrix, k * n + k, is_complex), is_complex), is_complex);
    }
}

SPECIALISED void sweep(const element_system *s, size_t shift, double *real, double *imaginary,
                       bool is_complex, bool forward) {
    size_t n = s->basis->n;
    for (size_t block = 0; block < s->blocks; block++) {
        vec *entries = matrix_of(s, block, is_complex ? 2 * shift - 1 : 0);
        parts matrix = {entries, entries + n * n},
              x = {(vec *)real + block * n, is_complex ? (vec *)imaginary + block * n : NULL};
        if (forward)
            sweep_forward(matrix, x, n, is_complex);
        else
            sweep_back(matrix, x, n, is_complex);
    }
}

static void eliminate(const element_system *s, size_t shift, double *real, double *imaginary) {
    if (imaginary)
        sweep(s, shift, real, imaginary, true, true);
    else
        sweep(s, shift, real, NULL, false, true);
}

static void substitute(const element_system *s, size_t shift, double *real, double *imaginary) {
    if (imaginary)
        sweep(s, shift, real, imaginary, true, false);
    else
        sweep(s, shift, real, NULL, false, false);
}

SPECIALISED vec weigh(const double weights[STAGES], const vec v[STAGES]) {
    return (weights[0] * v[0] + weights[1] * v[1]) + (weights[2] * v[2] + weights[3] * v[3]) +
           weights[4] * v[4];
}

static void combine(const double (*matrix)[STAGES], size_t rows, double scale, bool adding,
                    double *const in[STAGES], double *const out[], size_t count) {
    for (size_t i = 0; i < rows; i++) {
        double weights[STAGES];
        for (size_t j = 0; j < STAGES; j++)
            weights[j] = scale * matrix[i][j];
        vec *sums = (vec *)out[i];
        for (size_t k = 0; k < count / LANES; k++) {
            vec v[STAGES];
            for (size_t j = 0; j < STAGES; j++)
                v[j] = ((const vec *)in[j])[k];
            sums[k] = adding ? sums[k] + weigh(weights, v) : weigh(weights, v);
        }
    }
}

static void add(const double *a, const double *b, double *sum, size_t count) {
    for (size_t k = 0; k < count / LANES; k++)
        ((vec *)sum)[k] = ((const vec *)a)[k] + ((const vec *)b)[k];
}

/* The largest |value| so far, and a sum that is 0 until any value is not finite, and then NaN. */
typedef struct peak {
    vec size, nan_flag;
} peak;

SPECIALISED void raise_peak(peak *so_far, const vec *value) {
    vec size = (vec)((mask)*value & INT64_MAX);
    mask greater = size > so_far->size;
    so_far->size = (vec)((greater & (mask)size) | (~greater & (mask)so_far->size));
    so_far->nan_flag += 0 * size;
}

static void raise_to_largest(const element_system *s, const double *values, double *largest) {
    size_t n = s->basis->n;
    for (size_t block = 0; block < s->blocks; block++) {
        peak found = {((vec *)largest)[block], {0}};
        for (size_t i = 0; i < n; i++)
            raise_peak(&found, (const vec *)values + block * n + i);
        ((vec *)largest)[block] = found.size + found.nan_flag;
    }
}

static void correct(const element_system *s, double *const modes[STAGES],
                    double *const stages[STAGES], double *largest) {
    size_t n = s->basis->n;
    for (size_t block = 0; block < s->blocks; block++) {
        peak found = {{0}, {0}};
        for (size_t k = block * n; k < (block + 1) * n; k++) {
            vec v[STAGES];
            for (size_t j = 0; j < STAGES; j++)
                v[j] = ((const vec *)modes[j])[k];
            for (size_t i = 0; i < STAGES; i++) {
                vec change = weigh(radau.from_modes[i], v);
                ((vec *)stages[i])[k] += change;
                raise_peak(&found, &change);
            }
        }
        ((vec *)largest)[block] = found.size + found.nan_flag;
    }
}

static void integrate(const element_system *s, const double *u, const double *change,
                      double *firsts, double *squares) {
    size_t n = s->basis->n;
    for (size_t block = 0; block < s->blocks; block++) {
        vec first = {0}, square = {0};
        for (size_t i = 0, at = block * n; i < n; i++, at++) {
            vec value =
                change ? ((const vec *)u)[at] + ((const vec *)change)[at] : ((const vec *)u)[at];
            first += s->basis->weights[i] * value;
            square += s->basis->weights[i] * value * value;
        }
        ((vec *)firsts)[block] = first;
        ((vec *)squares)[block] = square;
    }
}

enum { GROUP = 4 * LANES };

/* Clenshaw's recurrence, from (k + 1) P_(k+1) = (2k + 1) x P_k - k P_(k-1). */
SPECIALISED void sum_group(const double *coefficients, size_t terms, double points[GROUP]) {
#define TERM(k)                                                                                    \
    { (2 * (k) + 1.0) / ((k) + 1), ((k) + 1.0) / ((k) + 2) }
#define SIX_TERMS(k)                                                                               \
    TERM(k), TERM((k) + 1), TERM((k) + 2), TERM((k) + 3), TERM((k) + 4), TERM((k) + 5)
    static const double factors[][2] = {SIX_TERMS(0), SIX_TERMS(6), SIX_TERMS(12)};
    _Static_assert(COUNT_OF(factors) == MOST_NODES, "a pair for each term");
    enum { VECTORS = GROUP / LANES };
    vec x[VECTORS], last[VECTORS] = {0}, later[VECTORS] = {0};
    memcpy(x, points, sizeof x);
    for (size_t k = terms; k-- > 0;) {
        for (size_t i = 0; i < VECTORS; i++) {
            vec value =
                (coefficients[k] - factors[k][1] * later[i]) + factors[k][0] * x[i] * last[i];
            later[i] = last[i];
            last[i] = value;
        }
    }
    memcpy(points, last, sizeof last);
}

static void sum_legendre(const double *coefficients, size_t terms, double *points, size_t count) {
    for (; count >= GROUP; points += GROUP, count -= GROUP)
        sum_group(coefficients, terms, points);
    if (count == 0)
        return;
    double rest[GROUP] = {0};
    memcpy(rest, points, count * sizeof *points);
    sum_group(coefficients, terms, rest);
    memcpy(points, rest, count * sizeof *points);
}

const element_kernels ISA_NAMED(element_kernels) = {
    differentiate, factor,  eliminate,        substitute, combine,
    add,           correct, raise_to_largest, integrate,  sum_legendre};
