/* The assignment problem: gives each row a column of its own, so that the sum of their weights is
 * greatest. */
#pragma once

#include "base/arena.h"

/* `weights` has a row of `columns` entries for each of `rows`, which must be no more. Gives each
 * row's column, or NULL if memory runs out. */
size_t *assign_columns(const double *weights, size_t rows, size_t columns, arena *memory);
