/* Evaluates an expression in truncated Taylor arithmetic, in two small quantities r and s.
 *
 * A series is a matrix, whose entry in row n and column m is the coefficient of r^n s^m. A series
 * in one quantity has one row. The rows are computed in turn, so a row of the inputs may depend on
 * the rows of the output before it. At a kink or a jump, the branch is the one that holds at r = s
 * = 0. */
#pragma once

#include "expr/graph.h"

typedef struct taylor_program taylor_program;

/* Adds derivatives to the graph. Gives NULL, with the arena failed, if memory runs out. */
taylor_program *taylor_compile(expr_graph *g, expr root, size_t rows, size_t columns,
                               arena *memory);

/* The series of a variable, for the caller to fill. It starts as 0. */
double *taylor_input(taylor_program *program, int variable);

/* Computes the first `count` coefficients of a row, and returns that row of the result. Each row
 * before it must have been computed, with at least as many. */
const double *taylor_run(taylor_program *program, size_t row, size_t count);
