/* Evaluates one expression at points of a solution. */
#pragma once

#include "expr/program.h"
#include "problem/problem.h"
#include "solvers/piecewise.h"

/* A program has two outputs: the value, and the size of its terms, which is what it would be if
 * nothing in it cancelled. Its inputs are the problem's variables, and these. */
enum {
    VAR_SIZE = VAR_KNOWN,           /* the size of each field and scalar */
    VAR_FUNCTIONAL_TERMS = VAR_TERM /* the size of each functional's terms */
};

/* What every evaluation on one solution shares. */
typedef struct pointwise {
    const piecewise_solution *solution;
    cut_list cuts;
    const double **inputs; /* with those that do not vary along x already set */
    /* The fields that any of the expressions uses, and room for the values of each. */
    size_t *fields, field_count;
    point_values *values;
} pointwise;

/* Where points are evaluated. On a cut, a formula is taken on the side of `towards`, which may be
 * infinite. It should agree with the piece, so that a flux has its coefficient and its slope from
 * the same layer. */
typedef struct location {
    size_t piece;
    double towards;
} location;

/* The location of x, on the right of a cut if `side` is 1 and on its left if it is -1. */
location locate_point(const pointwise *on, double x, double side);

/* Evaluates at up to MOST_NODES points of a piece. Where the formula has no value, as u_x/x has
 * none on an axis, it takes its limit, or else NaN. `terms` may be NULL. */
void pointwise_run(const pointwise *on, expr_program *program, location where, const double *x,
                   size_t count, double *values, double *terms);

/* The index of the first cut that is not wholly before x. */
size_t cut_from(const cut_list *cuts, double x);

bool is_on_cut(const cut_list *cuts, double x);
