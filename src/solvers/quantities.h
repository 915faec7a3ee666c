/* Evaluates a list of expressions on a solution, with the functionals that they use: a problem's
 * quantities, or its stop_when. */
#pragma once

#include "problem/problem.h"
#include "solvers/piecewise.h"
#include "solvers/stop_search.h"

typedef struct quantity_evaluator quantity_evaluator;

/* These give NULL, and mark the arena failed, when memory runs out. The first is for the problem's
 * quantities. The second is for stop_rule_on. */
quantity_evaluator *evaluator_for_quantities(const bg_problem *problem, cut_list cuts,
                                             arena *memory);
quantity_evaluator *evaluator_for_stop(const bg_problem *problem, cut_list cuts, arena *memory);

/* A quantity over the frames of a solve. All but `values` start zeroed. */
typedef struct quantity_record {
    double *values;
    double size, terms;  /* the largest magnitude, and the largest size of the terms */
    double unresolved;   /* the largest relative error left in an integral that it uses */
    bool is_nearly_zero; /* so its error is measured against `terms` */
    bool is_one_sided;   /* it takes at(...) on a jump, which is at `jump_x` */
    double jump_x;
} quantity_record;

/* Adds a frame to the record of each quantity. Fields are evaluated at the points x. */
void quantities_measure(quantity_evaluator *evaluator, const piecewise_solution *solution,
                        const double *x, size_t frame, quantity_record *records);

rule_sample stop_rule_on(quantity_evaluator *evaluator, const piecewise_solution *solution);
