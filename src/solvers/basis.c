#include "solvers/basis.h"

#include "base/numeric.h"

static void legendre(size_t degree, double x, double p[MOST_NODES]) {
    p[0] = 1;
    p[1] = x;
    /* In this form no term waits for a division. */
    for (int k = 2; k <= (int)degree; k++)
        p[k] = x * p[k - 1] + (k - 1.0) / k * (x * p[k - 1] - p[k - 2]);
}

/* Only a safeguard: Newton's method finds a node in a few iterations. */
enum { MOST_NODE_ITERATIONS = 20 };

/* Convergence is quadratic, so after a step this small the node is exact to rounding. */
static const double NODE_TOLERANCE = 1e-12;

/* The nodes are the roots of x P_N - P_(N-1), whose slope is (N + 1) P_N. */
static double find_node(size_t degree, size_t i) {
    double x = -portable_cos(PI * (double)i / (double)degree), p[MOST_NODES], step = 1;
    for (int iteration = 0; iteration < MOST_NODE_ITERATIONS && fabs(step) > NODE_TOLERANCE;
         iteration++) {
        legendre(degree, x, p);
        step = (x * p[degree] - p[degree - 1]) / ((double)(degree + 1) * p[degree]);
        x -= step;
    }
    return x;
}

static void set_derivatives(basis *b) {
    for (size_t i = 0; i < b->n; i++) {
        double *first = b->derivative[i], *second = b->second_derivative[i];
        first[i] = second[i] = 0;
        b->lagrange[i] = 1;
        for (size_t j = 0; j < b->n; j++) {
            b->inverse_gaps[i][j] = j == i ? 0 : 1 / (b->nodes[i] - b->nodes[j]);
            if (j != i) {
                first[j] = b->barycentric[j] / (b->barycentric[i] * (b->nodes[i] - b->nodes[j]));
                first[i] -= first[j];
                b->lagrange[i] *= b->inverse_gaps[i][j];
            }
        }
        for (size_t j = 0; j < b->n; j++) {
            if (j != i) {
                second[j] = 2 * first[j] * (first[i] - b->inverse_gaps[i][j]);
                second[i] -= second[j];
            }
        }
    }
}

void basis_init_rule(basis *b, size_t degree) {
    b->n = degree + 1;
    for (size_t i = 0; 2 * i <= degree; i++) {
        double node = 2 * i == degree ? 0 : i == 0 ? -1 : find_node(degree, i), p[MOST_NODES];
        legendre(degree, node, p);
        b->nodes[degree - i] = -node;
        b->nodes[i] = node;
        b->weights[i] = b->weights[degree - i] =
            2 / ((double)(degree * (degree + 1)) * p[degree] * p[degree]);
    }
}

void basis_init(basis *b, size_t degree) {
    basis_init_rule(b, degree);
    for (size_t i = 0; i <= degree; i++) {
        double p[MOST_NODES];
        legendre(degree, b->nodes[i], p);
        b->barycentric[i] = 1 / p[degree];
        /* The quadrature is exact for every product but P_N^2, where it gives 2/N. */
        for (size_t k = 0; k <= degree; k++)
            b->to_legendre[k][i] =
                b->weights[i] * p[k] * (k < degree ? (double)k + 0.5 : 0.5 * (double)k);
    }
    set_derivatives(b);
    for (size_t i = 0; 2 * i <= degree; i++) {
        for (size_t j = 0; 2 * j <= degree; j++) {
            double near = b->derivative[i][j], far = b->derivative[i][degree - j];
            b->of_sums[i][j] = (near + far) / (2 * j == degree ? 4 : 2);
            b->of_differences[i][j] = (near - far) / 2;
        }
    }
}

/* Added to each distance, so that at 0 the node's weight dominates without overflowing. */
static const double TINY_DISTANCE = 1e-100;

void basis_interpolation(const basis *b, double position, double weights[MOST_NODES]) {
    double sum = 0;
    for (size_t i = 0; i < b->n; i++)
        weights[i] = b->barycentric[i] / (position - b->nodes[i] + TINY_DISTANCE);
    for (size_t i = 0; i < b->n; i++)
        sum += weights[i];
    for (size_t i = 0; i < b->n; i++)
        weights[i] /= sum;
}

/* Legendre coefficient k of values - values[0]. Subtracting keeps a large constant from costing
 * accuracy; the caller adds it back to coefficient 0. */
static double coefficient(const basis *b, const double values[MOST_NODES], size_t k) {
    double sum = 0;
    for (size_t i = 1; i < b->n; i++)
        sum += b->to_legendre[k][i] * (values[i] - values[0]);
    return sum;
}

double basis_tail(const basis *b, const double values[MOST_NODES]) {
    return fabs(coefficient(b, values, b->n - 1)) + fabs(coefficient(b, values, b->n - 2));
}

void basis_to_legendre(const basis *b, const double values[MOST_NODES], double *legendre) {
    for (size_t k = 0; k < b->n; k++)
        legendre[k] = coefficient(b, values, k);
    legendre[0] += values[0];
}

/* Clenshaw's recurrence, on series in s. It multiplies by s with (2j + 1) s P_j = (j + 1) P_(j+1) +
 * j P_(j-1). */
void legendre_restrict(const double *coefficients, size_t terms, double centre, double radius,
                       double *restricted) {
    double sums[2][MOST_NODES + 1] = {{0}};
    for (size_t k = terms; k-- > 0;) {
        double *sum = sums[k % 2], order = (double)k;
        const double *last = sums[1 - k % 2];
        for (size_t j = 0; j < terms; j++) {
            double i = (double)j, times_s = (j > 0 ? i / (2 * i - 1) * last[j - 1] : 0) +
                                            (i + 1) / (2 * i + 3) * last[j + 1];
            sum[j] = (2 * order + 1) / (order + 1) * (centre * last[j] + radius * times_s) -
                     (order + 1) / (order + 2) * sum[j];
        }
        sum[0] += coefficients[k];
    }
    for (size_t j = 0; j < terms; j++)
        restricted[j] = sums[0][j];
}
