#include "base/dense.h"

#include <float.h>
#include <stdint.h>

static void exchange(double complex *a, double complex *b, size_t count, size_t stride) {
    for (size_t i = 0; a != b && i < count * stride; i += stride) {
        double complex held = a[i];
        a[i] = b[i];
        b[i] = held;
    }
}

/* Gauss-Jordan elimination, with each pivot chosen relative to the rest of its row. */
bool dense_invert(double complex *a, size_t n, const double *units) {
    uint16_t pivots[MOST_DENSE];
    double row_sizes[MOST_DENSE];
    bool is_regular = true;
    for (size_t i = 0; i < n; i++) {
        row_sizes[i] = DBL_MIN;
        for (size_t j = 0; j < n; j++)
            row_sizes[i] = fmax(row_sizes[i], complex_size(a[i * n + j]) * (units ? units[j] : 1));
    }
    for (size_t k = 0; k < n; k++) {
        size_t best = k;
        for (size_t i = k + 1; i < n; i++)
            if (complex_size(a[i * n + k]) / row_sizes[i] >
                complex_size(a[best * n + k]) / row_sizes[best])
                best = i;
        pivots[k] = (uint16_t)best;
        exchange(&a[k * n], &a[best * n], n, 1);
        double complex *row = &a[k * n];
        if (row[k] == 0) {
            is_regular = false;
            row[k] = DBL_EPSILON * row_sizes[best] / (units ? units[k] : 1);
        }
        row_sizes[best] = row_sizes[k];
        double complex inverse = complex_inverse(row[k]);
        row[k] = 1;
        for (size_t j = 0; j < n; j++)
            row[j] = complex_product(row[j], inverse);
        for (size_t i = 0; i < n; i++) {
            double complex *other = &a[i * n], factor = other[k];
            if (i == k || factor == 0)
                continue;
            other[k] = 0;
            for (size_t j = 0; j < n; j++)
                other[j] -= complex_product(factor, row[j]);
        }
    }
    for (size_t k = n; k-- > 0;)
        exchange(&a[k], &a[pivots[k]], n, n);
    return is_regular;
}

void dense_multiply(const double complex *a, const double complex *b, size_t n, size_t columns,
                    double complex *product) {
    for (size_t i = 0; i < n * columns; i++)
        product[i] = 0;
    for (size_t i = 0; i < n; i++)
        for (size_t k = 0; k < n; k++)
            for (size_t j = 0; a[i * n + k] != 0 && j < columns; j++)
                product[i * columns + j] += complex_product(a[i * n + k], b[k * columns + j]);
}

/* Scales rows and columns by powers of 2 until their sizes agree. That keeps the eigenvalues, and
 * removes the effect of the unknowns' units on rounding. An index with an empty row or column has
 * its diagonal entry for an eigenvalue, whatever the rest of them hold. */
static void balance(double complex *a, size_t n) {
    enum { MOST_PASSES = 100 };
    bool changed = true;
    for (int pass = 0; changed && pass < MOST_PASSES; pass++) {
        changed = false;
        for (size_t i = 0; i < n; i++) {
            double row = 0, column = 0;
            for (size_t j = 0; j < n; j++) {
                row += j == i ? 0 : complex_size(a[i * n + j]);
                column += j == i ? 0 : complex_size(a[j * n + i]);
            }
            bool is_apart = row == 0 || column == 0;
            int power = is_apart ? 0 : (ilogb(row) - ilogb(column)) / 2;
            changed = changed || power != 0 || (is_apart && row != column);
            for (size_t j = 0; j < n; j++) {
                a[i * n + j] *= j == i ? 1 : is_apart ? 0 : ldexp(1, -power);
                a[j * n + i] *= j == i ? 1 : is_apart ? 0 : ldexp(1, power);
            }
        }
    }
}

static double modulus(double complex a) {
    double size = complex_size(a), x = creal(a) / size, y = cimag(a) / size;
    return size == 0 ? 0 : size * sqrt(x * x + y * y);
}

static double complex square_root(double complex a) {
    double larger = sqrt((modulus(a) + fabs(creal(a))) / 2),
           smaller = larger > 0 ? cimag(a) / larger / 2 : 0;
    return creal(a) >= 0 ? CMPLX(larger, smaller) : CMPLX(smaller, larger);
}

/* The similarity by a plane rotation of indices k and k + 1 that takes (x, y) to (r, 0). Only the
 * leading `size` rows and columns matter. */
static void rotate(double complex *a, size_t n, size_t size, size_t k, double complex x,
                   double complex y) {
    if (y == 0)
        return;
    double length = modulus(CMPLX(modulus(x), modulus(y)));
    double complex c = x / length, s = y / length;
    for (double complex *p = &a[k * n]; p < &a[k * n + size]; p++) {
        double complex upper = *p, lower = p[n];
        *p = complex_product(conj(c), upper) + complex_product(conj(s), lower);
        p[n] = complex_product(c, lower) - complex_product(s, upper);
    }
    for (double complex *p = &a[k]; p < &a[size * n]; p += n) {
        double complex left = *p, right = p[1];
        *p = complex_product(left, c) + complex_product(right, s);
        p[1] = complex_product(right, conj(c)) - complex_product(left, conj(s));
    }
}

/* The eigenvalue of the 2 by 2 block that ends at index k which is nearer its last entry. */
static double complex wilkinson_shift(const double complex *a, size_t n, size_t k) {
    double complex last = a[k * n + k], half = (a[(k - 1) * n + k - 1] - last) / 2,
                   root = square_root(complex_product(half, half) +
                                      complex_product(a[(k - 1) * n + k], a[k * n + k - 1]));
    return last + (modulus(half - root) < modulus(half + root) ? half - root : half + root);
}

/* Reduction to Hessenberg form, and then the QR algorithm with implicit single shifts. */
bool dense_eigenvalues(double complex *a, size_t n, double complex *values) {
    enum { MOST_SWEEPS = 60, SWEEPS_PER_NUDGE = 10 };
    balance(a, n);
    double norm = 0;
    for (size_t i = 0; i < n * n; i++)
        norm += complex_size(a[i]);
    for (size_t j = 0; j + 2 < n; j++)
        for (size_t i = n - 1; i > j + 1; i--)
            rotate(a, n, n, i - 1, a[(i - 1) * n + j], a[i * n + j]);
    for (size_t size = n, sweeps = 0; size > 0;) {
        size_t last = size - 1, first = last;
        while (first > 0 && complex_size(a[first * n + first - 1]) > DBL_EPSILON * norm)
            first--;
        if (!isfinite(norm) || ++sweeps > MOST_SWEEPS)
            return false;
        if (first == last) {
            values[--size] = a[last * n + last];
            sweeps = 0;
            continue;
        }
        /* A matrix that only permutes would never converge without an occasional other shift. */
        double complex shift =
            wilkinson_shift(a, n, last) +
            (sweeps % SWEEPS_PER_NUDGE ? 0 : complex_size(a[last * n + last - 1]));
        rotate(a, n, size, first, a[first * n + first] - shift, a[(first + 1) * n + first]);
        for (size_t k = first + 1; k < last; k++)
            rotate(a, n, size, k, a[k * n + k - 1], a[(k + 1) * n + k - 1]);
    }
    return true;
}
