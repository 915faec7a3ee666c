/* Banded systems, plain or cyclic, by Gaussian elimination with partial pivoting. */
#pragma once

#include "base/arena.h"

typedef struct band band;

/* Row i may have entries up to `reach` columns from i, counted round the ends if it is cyclic. NULL
 * when memory runs out. */
band *band_new(size_t count, size_t reach, bool cyclic, arena *memory);
void band_clear(band *a);
void band_add(band *a, size_t row, size_t column, double value);
/* Replaces `v` by the solution, which is not finite if the matrix is singular. The matrix is used
 * up. */
void band_solve(band *a, double *v);
