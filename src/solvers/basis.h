/* The polynomial basis of one element. A polynomial on [-1, 1] is held as its values at the
 * Legendre-Gauss-Lobatto nodes, which are symmetric about 0 and include both ends. */
#pragma once

#include <stddef.h>

/* With fewer than LEAST_NODES, a source too wide to get a breakpoint could lie unseen between
 * the nodes. MOST_NODES sizes the arrays; the kernels have a case for each size up to it. */
enum { LEAST_NODES = 8, MOST_NODES = 18 };

typedef struct basis {
    size_t n; /* nodes: the degree plus one */
    double nodes[MOST_NODES], weights[MOST_NODES];
    double derivative[MOST_NODES][MOST_NODES], second_derivative[MOST_NODES][MOST_NODES];
    double inverse_gaps[MOST_NODES][MOST_NODES]; /* 1/(x_i - x_j), and 0 on the diagonal */
    /* The first half of the rows of `derivative`, in even-odd form: they act on the sums and the
     * differences of values at mirrored nodes. */
    double of_sums[MOST_NODES / 2][MOST_NODES / 2], of_differences[MOST_NODES / 2][MOST_NODES / 2];
    double to_legendre[MOST_NODES][MOST_NODES]; /* row k gives the coefficient of P_k */
    double barycentric[MOST_NODES];
    double lagrange[MOST_NODES]; /* 1 over the product of the distances to the other nodes */
} basis;

void basis_init(basis *b, size_t degree);
/* Sets only what a quadrature needs: the nodes and their weights. */
void basis_init_rule(basis *b, size_t degree);

/* The weights that give a polynomial's value at `position` from its values at the nodes. */
void basis_interpolation(const basis *b, double position, double weights[MOST_NODES]);

/* The sum of the magnitudes of the last two Legendre coefficients. This "tail" is the estimate
 * of an element's error in space. */
double basis_tail(const basis *b, const double values[MOST_NODES]);

/* The n coefficients of the polynomial with these values. */
void basis_to_legendre(const basis *b, const double values[MOST_NODES], double *legendre);

/* The Legendre series on [-1, 1] of p(centre + radius s), where p has these `terms` coefficients.
 * However small the radius, the result keeps the digits of p's derivatives. */
void legendre_restrict(const double *coefficients, size_t terms, double centre, double radius,
                       double *restricted);
