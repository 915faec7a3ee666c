/* Expands the right side F of u_t = F in Taylor series about a point (see expr/taylor.h).
 *
 * The columns of a series are the powers of (x - x0)/L, where L is the length of the domain. Its
 * rows are the powers of a second quantity, which the caller chooses. F takes two derivatives in x,
 * so each row of it has two columns fewer than the row of u that it comes from. */
#pragma once

#include "problem/problem.h"

typedef struct rate_series rate_series;

/* `g` is a copy of the problem's graph. Gives NULL, with the arena failed, if memory runs out. */
rate_series *rate_series_new(const bg_problem *problem, expr_graph *g, size_t rows, size_t columns,
                             arena *memory);

/* Sets the point. The time is t + time_unit r, where r is the quantity of the rows. */
void rate_series_place(rate_series *f, double x, double t, double time_unit);

/* Takes `count` columns of the next row of u, and returns that row of F. */
const double *rate_series_row(rate_series *f, size_t row, const double *u, size_t count);

/* Given the first row of `u`, fills the others with the solution's Taylor series in
 * (time - t)/time_unit. Row n has 2n columns fewer than the first, and is 0 beyond them. */
void rate_series_solve(rate_series *f, double x, double t, double time_unit, double *u);
