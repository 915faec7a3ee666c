/* A function of one variable that is given by rows. It is a polynomial between rows, and keeps
 * its end values beyond them. */
#pragma once

#include "base/arena.h"

#include <burgers/burgers.h>

typedef struct expr_table {
    const double *at, *values; /* `at` rises */
    const double *slopes;      /* at the rows; only if cubic */
    size_t count;              /* two or more */
    bg_interpolation interpolation;
} expr_table;

/* Keeps the two arrays without copying them. False when memory runs out. */
bool table_init(expr_table *table, const double *at, const double *values, size_t count,
                bg_interpolation interpolation, arena *memory);

/* The degree of the polynomials between rows. */
static inline int table_degree(const expr_table *table) {
    return table->interpolation == BG_CUBIC ? 3 : table->interpolation == BG_LINEAR;
}

/* Sets out[i] to the derivative of this order at at[i]; order 0 is the value. On a row, the
 * interval after it counts, except on the last. The two arrays may be the same. */
void table_evaluate(const expr_table *table, int order, const double *at, size_t count,
                    double *out);

/* How far an inner row is from what the rows beside it would give without it: the height of its
 * step, or its distance from their chord. */
double table_bend(const expr_table *table, size_t row);
