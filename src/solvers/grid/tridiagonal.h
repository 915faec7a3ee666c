/* Tridiagonal systems, plain or cyclic, by Gaussian elimination with partial pivoting. */
#pragma once

#include "base/arena.h"

/* Row i is lower[i] v[i - 1] + diagonal[i] v[i] + upper[i] v[i + 1]. If cyclic the indices wrap;
 * otherwise lower[0] and upper[count - 1] are ignored. */
typedef struct tridiagonal {
    double *lower, *diagonal, *upper;
    size_t count;
    bool cyclic;
    double *band, *scratch;
    unsigned char *pivots;
} tridiagonal;

/* A cyclic system needs three rows or more. NULL when memory runs out. */
tridiagonal *tridiagonal_new(size_t count, bool cyclic, arena *memory);
void tridiagonal_factor(tridiagonal *a);
/* Replaces `v` by the solution, which is not finite if the matrix is singular. */
void tridiagonal_solve(const tridiagonal *a, double *v);
