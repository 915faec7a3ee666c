/* Runs expressions of a system over arrays on the grid. An array with several fields has them
 * `stride` apart; see march_new_fields. */
#pragma once

#include "solvers/grid/march.h"

/* A program, and the array that takes its results, with a field for each. */
typedef struct field_program {
    expr_program *program;
    double *values, **outputs;
} field_program;

/* Marks the march's arena failed when memory runs out. */
field_program field_program_new(march *m, const expr *list, size_t count);

/* Each array but `x` has a field for each unknown. Those that a program does not use may be NULL.
 */
typedef struct field_inputs {
    const double *x;
    double t;
    const double *y, *y_x, *y_xx, *known;
} field_inputs;

void field_program_run(const march *m, const field_program *f, field_inputs in, size_t count);
