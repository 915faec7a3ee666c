/* Polynomials on [-1, 1], held by their values at the Legendre-Gauss-Lobatto nodes. */
#pragma once

#include <stddef.h>

/* With any fewer, a source that is too wide to be a breakpoint could lie between the nodes. */
enum { LEAST_NODES = 8, MOST_NODES = 18 };

typedef struct basis {
    size_t n; /* nodes: the degree plus one */
    double nodes[MOST_NODES], weights[MOST_NODES];
    double derivative[MOST_NODES][MOST_NODES], second_derivative[MOST_NODES][MOST_NODES];
    /* The first half of `derivative`'s rows, acting on sums and differences of mirrored values. */
    double of_sums[MOST_NODES / 2][MOST_NODES / 2], of_differences[MOST_NODES / 2][MOST_NODES / 2];
    double to_legendre[MOST_NODES][MOST_NODES]; /* row k gives the coefficient of P_k */
    double barycentric[MOST_NODES];
} basis;

void basis_init(basis *b, size_t degree);
/* Sets only what a quadrature needs: the nodes and their weights. */
void basis_init_rule(basis *b, size_t degree);

/* The weights that give a polynomial's value at `position` from its values at the nodes. */
void basis_interpolation(const basis *b, double position, double weights[MOST_NODES]);

/* The size of the last two Legendre coefficients, which stands for the error of the polynomial. */
double basis_tail(const basis *b, const double values[MOST_NODES]);

/* The n coefficients of the polynomial with these values. */
void basis_to_legendre(const basis *b, const double values[MOST_NODES], double *legendre);
