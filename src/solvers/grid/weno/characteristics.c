/* The matrix is balanced, and reduced to the triangular T = Q' A Q by the QR algorithm with real
 * shifts. Back substitution gives the eigenvectors X of T, and those of A are Q X. */
#include "solvers/grid/weno/characteristics.h"

#include "base/dense.h"
#include "base/numeric.h"
#include "problem/variables.h"

enum { MOST_ENTRIES = MOST_UNKNOWNS * MOST_UNKNOWNS, MOST_SWEEPS = 30, MOST_BALANCINGS = 16 };

/* An entry below the diagonal counts as 0 at this share of the matrix's norm. */
static const double NEGLIGIBLE = 1e-13;
/* Speeds within this share of the fastest are not separated, since their eigenvectors may be all
 * but parallel. */
static const double CLUSTER_WIDTH = 1e-2;
/* A basis with a larger entry than this would amplify the errors of a reconstruction. */
static const double MOST_SKEW = 1e4;
/* Rounding splits a triple speed by the cube root of NEGLIGIBLE, which is well below this. */
static const double IMAGINARY_ROUNDING = 1e-3;

typedef struct schur_form {
    double t[MOST_ENTRIES], q[MOST_ENTRIES], units[MOST_UNKNOWNS], imaginary;
    bool has_vectors;
} schur_form;

/* Changes the units until no row or column is much larger than the speeds themselves. */
SPECIALISED void balance(schur_form *s, size_t n) {
    double *a = s->t, square = 0;
    for (size_t i = 0; i < n; i++)
        for (size_t j = 0; j <= i; j++)
            square += fabs(a[i * n + j] * a[j * n + i]);
    double speed = sqrt(square);
    bool changed = speed > 0;
    for (int pass = 0; changed && pass < MOST_BALANCINGS; pass++) {
        changed = false;
        for (size_t i = 0; i < n; i++) {
            double row = speed, column = speed;
            for (size_t j = 0; j < n; j++) {
                row += j == i ? 0 : fabs(a[i * n + j]);
                column += j == i ? 0 : fabs(a[j * n + i]);
            }
            if (!(row > 4 * column || column > 4 * row))
                continue;
            double factor = sqrt(row / column), inverse = 1 / factor;
            for (size_t j = 0; j < n; j++) {
                a[i * n + j] *= j == i ? 1 : inverse;
                a[j * n + i] *= j == i ? 1 : factor;
            }
            s->units[i] *= factor;
            changed = true;
        }
    }
}

SPECIALISED void rotate_pairs(double *first, double *second, size_t stride, size_t n, double cosine,
                              double sine) {
    for (size_t i = 0; i < n * stride; i += stride) {
        double held = first[i];
        first[i] = cosine * held + sine * second[i];
        second[i] = cosine * second[i] - sine * held;
    }
}

/* The similarity by a plane rotation of indices k and k + 1 that takes (x, y) to (r, 0). */
SPECIALISED void rotate(schur_form *s, size_t n, size_t k, double x, double y) {
    double length = sqrt(x * x + y * y);
    if (y == 0 || length == 0)
        return;
    double cosine = x / length, sine = y / length;
    rotate_pairs(&s->t[k * n], &s->t[(k + 1) * n], 1, n, cosine, sine);
    rotate_pairs(&s->t[k], &s->t[k + 1], n, n, cosine, sine);
    if (s->has_vectors)
        rotate_pairs(&s->q[k], &s->q[k + 1], n, n, cosine, sine);
}

/* Leaves the real parts of the speeds on the diagonal. False if they do not converge, which complex
 * ones may not. */
SPECIALISED bool triangularise(schur_form *s, size_t n) {
    double *a = s->t, norm = 0;
    for (size_t i = 0; i < n * n; i++)
        norm += fabs(a[i]);
    if (!isfinite(norm))
        return false;
    for (size_t j = 0; j + 2 < n; j++)
        for (size_t i = n - 1; i > j + 1; i--)
            rotate(s, n, i - 1, a[(i - 1) * n + j], a[i * n + j]);
    for (size_t size = n, sweeps = 0; size > 1;) {
        size_t last = size - 1, first = last;
        while (first > 0 && fabs(a[first * n + first - 1]) > NEGLIGIBLE * norm)
            first--;
        double *upper = &a[(last - 1) * (n + 1)], *lower = &a[last * (n + 1)],
               half = (*upper - *lower) / 2, discriminant = half * half + upper[1] * lower[-1];
        if (first + 1 == last && discriminant < 0) {
            s->imaginary = larger(s->imaginary, sqrt(-discriminant));
            *upper = *lower = *lower + half;
        } else if (first < last) {
            if (++sweeps > MOST_SWEEPS)
                return false;
            double shift = *lower + half - copysign(sqrt(larger(discriminant, 0)), half);
            rotate(s, n, first, a[first * n + first] - shift, a[(first + 1) * n + first]);
            for (size_t k = first + 1; k < last; k++)
                rotate(s, n, k, a[k * n + k - 1], a[(k + 1) * n + k - 1]);
            continue;
        }
        size = first;
        sweeps = 0;
    }
    return true;
}

/* Puts the speeds in rising order, and gives the place of each in `ranks`. */
SPECIALISED void rank_speeds(const schur_form *s, size_t n, double *speeds, size_t *ranks) {
    for (size_t p = 0; p < n; p++) {
        double speed = s->t[p * (n + 1)];
        ranks[p] = 0;
        for (size_t k = 0; k < n; k++)
            ranks[p] += k < p ? s->t[k * (n + 1)] <= speed : s->t[k * (n + 1)] < speed;
        speeds[ranks[p]] = speed;
    }
}

SPECIALISED bool find_vectors(const schur_form *s, size_t n, const size_t *ranks,
                              characteristics *out) {
    double x[MOST_ENTRIES], inverse[MOST_ENTRIES],
        skew = 0, width = CLUSTER_WIDTH * characteristics_fastest(out, n);
    for (size_t p = 0; p < n; p++) {
        x[p * (n + 1)] = inverse[p * (n + 1)] = 1;
        for (size_t i = p; i-- > 0;) {
            double sum = 0, gap = s->t[p * (n + 1)] - s->t[i * (n + 1)];
            for (size_t k = i + 1; k <= p; k++)
                sum += s->t[i * n + k] * x[k * n + p];
            x[i * n + p] = fabs(gap) > width ? sum / gap : 0;
        }
        for (size_t i = 0; i < p; i++) {
            inverse[i * n + p] = 0;
            for (size_t k = i; k < p; k++)
                inverse[i * n + p] -= inverse[i * n + k] * x[k * n + p];
            skew = larger(skew, larger(fabs(x[i * n + p]), fabs(inverse[i * n + p])));
        }
    }
    for (size_t p = 0; p < n; p++)
        for (size_t i = 0; i < n; i++) {
            double right = 0, left = 0;
            for (size_t k = 0; k <= p; k++)
                right += s->q[i * n + k] * x[k * n + p];
            for (size_t k = p; k < n; k++)
                left += inverse[p * n + k] * s->q[i * n + k];
            out->right[ranks[p] * n + i] = right * s->units[i];
            out->left[ranks[p] * n + i] = left / s->units[i];
        }
    return skew <= MOST_SKEW && s->imaginary <= width;
}

/* Puts the real parts on the diagonal, by the slower complex algorithm. */
static void find_complex_speeds(schur_form *s, size_t n) {
    double complex a[MOST_ENTRIES], values[MOST_UNKNOWNS];
    for (size_t i = 0; i < n * n; i++)
        a[i] = s->t[i];
    bool found = dense_eigenvalues(a, n, values);
    for (size_t p = 0; p < n; p++) {
        s->t[p * (n + 1)] = found ? creal(values[p]) : 0;
        s->imaginary = found ? larger(s->imaginary, fabs(cimag(values[p]))) : NAN;
    }
}

SPECIALISED void find(const double *jacobian, size_t stride, size_t n, const double *units,
                      characteristics *out) {
    schur_form s;
    size_t ranks[MOST_UNKNOWNS];
    s.imaginary = 0;
    s.has_vectors = out->right != NULL;
    for (size_t i = 0; i < n; i++) {
        double per_unit = 1 / units[i];
        s.units[i] = units[i];
        for (size_t j = 0; j < n; j++) {
            s.t[i * n + j] = jacobian[(i * n + j) * stride] * (i == j ? 1 : units[j] * per_unit);
            s.q[i * n + j] = i == j;
        }
    }
    balance(&s, n);
    bool is_triangular = triangularise(&s, n);
    if (!is_triangular)
        find_complex_speeds(&s, n);
    rank_speeds(&s, n, out->speeds, ranks);
    out->imaginary = s.imaginary;
    out->has_basis = is_triangular && out->right && find_vectors(&s, n, ranks, out);
    for (size_t i = 0; out->right && !out->has_basis && i < n * n; i++)
        out->left[i] = out->right[i] = i % (n + 1) == 0;
}

/* The roots of the characteristic polynomial of a 2 by 2 matrix. False unless they are real. */
static bool solve_quadratic(const double *a, size_t stride, double *speeds) {
    double mean = (a[0] + a[3 * stride]) / 2, half = (a[0] - a[3 * stride]) / 2,
           root = sqrt(half * half + a[stride] * a[2 * stride]);
    speeds[0] = mean - root;
    speeds[1] = mean + root;
    return isfinite(root + mean);
}

/* The same for 3 by 3. Less their mean, the roots are r z, where 4 z^3 - 3 z = c and |c| <= 1. The
 * z of largest magnitude is a simple root, which Newton's method finds from its chord. */
static bool solve_cubic(const double *a, size_t stride, double *speeds) {
    enum { ITERATIONS = 3 };
    double b[9], mean = (a[0] + a[4 * stride] + a[8 * stride]) / 3;
    for (size_t i = 0; i < 9; i++)
        b[i] = a[i * stride] - (i % 4 == 0 ? mean : 0);
    double squares = b[0] * b[0] + b[4] * b[4] + b[8] * b[8] +
                     2 * (b[1] * b[3] + b[2] * b[6] + b[5] * b[7]),
           determinant = b[0] * (b[4] * b[8] - b[5] * b[7]) - b[1] * (b[3] * b[8] - b[5] * b[6]) +
                         b[2] * (b[3] * b[7] - b[4] * b[6]),
           r = sqrt(2 * squares / 3), c = 4 * determinant / (r * r * r);
    if (!(fabs(c) <= 1 && r < INFINITY))
        return false;
    double z = sqrt(0.75) + (1 - sqrt(0.75)) * fabs(c);
    for (int i = 0; i < ITERATIONS; i++)
        z -= ((4 * z * z - 3) * z - fabs(c)) / (12 * z * z - 3);
    double gap = sqrt(fmax(0.75 * (1 - z * z), 0)), roots[3] = {-z / 2 - gap, -z / 2 + gap, z};
    for (int i = 0; i < 3; i++)
        speeds[i] = c >= 0 ? mean + r * roots[i] : mean - r * roots[2 - i];
    return true;
}

void characteristics_find(const double *jacobian, size_t stride, size_t n, const double *units,
                          characteristics *out) {
    /* Most calls want only the speeds of a small system, which have formulas. */
    out->imaginary = 0;
    out->has_basis = false;
    if (!out->right && ((n == 2 && solve_quadratic(jacobian, stride, out->speeds)) ||
                        (n == 3 && solve_cubic(jacobian, stride, out->speeds))))
        return;
    if (n == 2)
        find(jacobian, stride, 2, units, out);
    else if (n == 3)
        find(jacobian, stride, 3, units, out);
    else
        find(jacobian, stride, n, units, out);
}

double characteristics_fastest(const characteristics *of, size_t n) {
    return larger(-of->speeds[0], of->speeds[n - 1]) + of->imaginary;
}

bool speeds_are_real(double imaginary, double fastest) {
    return imaginary <= IMAGINARY_ROUNDING * fastest;
}
