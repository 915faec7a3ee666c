/* Evaluates one expression at points of a solution. */
#pragma once

#include "expr/program.h"
#include "problem/problem.h"
#include "solvers/piecewise.h"

/* A program has two outputs: the value, and the size of its terms. The latter is by how much the
 * value would change if u changed by its own size. Its inputs are the problem's variables, and
 * these. */
enum {
    VAR_SIZE = VAR_KNOWN,           /* the solution's size */
    VAR_FUNCTIONAL_TERMS = VAR_TERM /* the size of each functional's terms */
};

/* What every evaluation on one solution shares. */
typedef struct pointwise {
    const piecewise_solution *solution;
    cut_list cuts;
    const double **inputs; /* with the functionals' already set */
} pointwise;

/* Evaluates at up to MOST_NODES points of a piece. Where the formula has no value, as u_x/x has
 * none on an axis, it takes its limit, or else NaN. `terms` may be NULL. */
void pointwise_run(const pointwise *on, expr_program *program, size_t piece, const double *x,
                   size_t count, double *values, double *terms);

/* The index of the first cut that is not wholly before x. */
size_t cut_from(const cut_list *cuts, double x);

/* If x is on a cut, gives the point just on one side of it (`side` is -1 or 1), so that the formula
 * and the solution are taken from the same side. Otherwise gives x. */
double beside_cut(const cut_list *cuts, double x, double side);
