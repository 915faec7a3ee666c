/* Compiled once per instruction set.
 *
 * The elimination does not pivot. Weighted by the quadrature, shift M - J has a positive definite
 * symmetric part for diffusion and advection, and where it is inaccurate Newton's method only
 * takes more iterations or a shorter step. */
#include "core/adaptive/elements.h"

#include "core/adaptive/model.h"

typedef double vec __attribute__((vector_size(LANES * sizeof(double))));
typedef int64_t mask __attribute__((vector_size(LANES * sizeof(double))));

#define SPECIALISED static inline __attribute__((always_inline))

/* The node in place `k` of the elimination: the inner ones, then the left end, then the right. */
static inline size_t node_at(size_t n, size_t k) {
    return k + 2 < n ? k + 1 : k + 2 == n ? 0 : k;
}

/* Pairs of nodes about the centre halve the work, since the matrix is antisymmetric about it.
 * Values are taken from the first, so that a large constant costs no accuracy. */
static void differentiate(const element_system *s, const double *values, double *derivative) {
    const basis *b = s->basis;
    size_t n = b->n, half = (n + 1) / 2;
    for (size_t block = 0; block < s->blocks; block++) {
        const vec *u = (const vec *)values + block * n;
        vec *out = (vec *)derivative + block * n, scale = ((const vec *)s->scale)[block];
        vec sums[MOST_NODES / 2], differences[MOST_NODES / 2];
        for (size_t j = 0; j < half; j++) {
            sums[j] = (u[j] - u[0]) + (u[n - 1 - j] - u[0]);
            differences[j] = u[j] - u[n - 1 - j];
        }
        for (size_t i = 0; i < half; i++) {
            vec odd = {0}, even = {0};
            for (size_t j = 0; j < half; j++) {
                odd += b->of_sums[i][j] * sums[j];
                even += b->of_differences[i][j] * differences[j];
            }
            out[n - 1 - i] = scale * (even - odd);
            out[i] = scale * (even + odd);
        }
    }
}

/* Row i of dq/du, the matrix by which the flux at the nodes follows u. */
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

/* Row `k`'s right side, less the entries [from, to) of that row times their unknowns. */
SPECIALISED void subtract(const vec *re, const vec *im, size_t n, size_t k, size_t from, size_t to,
                          vec *x, vec *y, bool is_complex) {
    vec a = x[k], b = is_complex ? y[k] : a;
    for (size_t j = from; j < to; j++) {
        a -= is_complex ? re[k * n + j] * x[j] - im[k * n + j] * y[j] : re[k * n + j] * x[j];
        if (is_complex)
            b -= re[k * n + j] * y[j] + im[k * n + j] * x[j];
    }
    x[k] = a;
    y[k] = b;
}

SPECIALISED void sweep(const element_system *s, size_t shift, double *real, double *imaginary,
                       bool is_complex, bool forward) {
    size_t n = s->basis->n;
    for (size_t block = 0; block < s->blocks; block++) {
        const vec *re = matrix_of(s, block, is_complex ? 2 * shift - 1 : 0), *im = re + n * n;
        vec *real_part = (vec *)real + block * n,
            *imaginary_part = is_complex ? (vec *)imaginary + block * n : real_part;
        vec x[MOST_NODES], y[MOST_NODES];
        for (size_t k = 0; k < n; k++) {
            x[k] = real_part[node_at(n, k)];
            y[k] = imaginary_part[node_at(n, k)];
        }
        for (size_t k = 1; forward && k < n; k++)
            subtract(re, im, n, k, 0, k + 2 < n ? k : n - 2, x, y, is_complex);
        for (size_t k = n - 2; !forward && k-- > 0;) {
            subtract(re, im, n, k, k + 1, n, x, y, is_complex);
            vec a = x[k], b = y[k];
            x[k] = is_complex ? a * re[k * n + k] - b * im[k * n + k] : a * re[k * n + k];
            y[k] = is_complex ? a * im[k * n + k] + b * re[k * n + k] : b;
        }
        for (size_t k = 0; k < n; k++) {
            imaginary_part[node_at(n, k)] = y[k];
            real_part[node_at(n, k)] = x[k];
        }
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

static void combine(const double (*matrix)[STAGES], size_t rows, double scale, bool adding,
                    double *const in[STAGES], double *const out[], size_t count) {
    double m[STAGES][STAGES];
    for (size_t i = 0; i < rows; i++)
        for (size_t j = 0; j < STAGES; j++)
            m[i][j] = scale * matrix[i][j];
    for (size_t k = 0; k < count / LANES; k++) {
        vec a = ((vec *)in[0])[k], b = ((vec *)in[1])[k], c = ((vec *)in[2])[k],
            d = ((vec *)in[3])[k], e = ((vec *)in[4])[k];
        for (size_t i = 0; i < rows; i++) {
            vec sum = (m[i][0] * a + m[i][1] * b) + (m[i][2] * c + m[i][3] * d) + m[i][4] * e;
            ((vec *)out[i])[k] = adding ? ((vec *)out[i])[k] + sum : sum;
        }
    }
}

static void raise_to_largest(const element_system *s, const double *values, double *largest) {
    size_t n = s->basis->n;
    for (size_t block = 0; block < s->blocks; block++) {
        vec best = ((vec *)largest)[block], poison = {0};
        for (size_t i = 0; i < n; i++) {
            vec size = (vec)((mask)((const vec *)values)[block * n + i] & INT64_MAX);
            mask greater = size > best;
            best = (vec)((greater & (mask)size) | (~greater & (mask)best));
            poison += 0 * size;
        }
        ((vec *)largest)[block] = best + poison;
    }
}

const element_kernels ISA_NAMED(element_kernels) = {differentiate, factor,  eliminate,
                                                    substitute,    combine, raise_to_largest};
