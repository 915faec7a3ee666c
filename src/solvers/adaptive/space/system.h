/* Linearises the equations of residual.h, and solves with the matrices -(shift dE/dy_t + dt dE/dy).
 * For an equation u_t = f, those are shift - dt J. */
#pragma once

#include "solvers/adaptive/space/ends.h"

/* Linearises about a state. Closes the ends, and sets the edges' weights and m->elements. Uses
 * m->work[1] and m->work[2]. False if an end cannot be closed; see ends_close. */
bool system_linearise(mesh *m, step_plan *plan, evaluation at);

/* Factors the matrices of the first `shifts` shifts, as last linearised. */
void system_factor(mesh *m, double dt, size_t shifts);

/* A solve in place, for mode 0 alone or for all the modes of radau_tables.h. The two tasks may be
 * NULL. They make a span's right side and use its solution, while it is in cache. */
typedef struct linear_solve {
    double *const *modes;
    size_t shifts;
    span_task *prepare, *finish;
    void *context;
} linear_solve;

void system_solve_with(mesh *m, linear_solve solve);
/* Solves in place for the real shift. */
void system_solve(mesh *m, double *values);

/* The kernel `combine`, on a span's part of some states. */
void system_combine(const mesh *m, const mesh_span *span, const double (*matrix)[STAGES],
                    size_t rows, double scale, double *const in[STAGES], double *const out[]);

/* out = -dE/dy_t values, which is the mass matrix times the values. Uses m->modes[0]. */
void system_apply_mass(mesh *m, const double *values, double *out);
