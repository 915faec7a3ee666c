/* Restarted GMRES (Saad and Schultz, 1986), preconditioned on the right. */
#pragma once

#include "base/arena.h"

typedef struct gmres gmres;

typedef struct gmres_system {
    /* product = A v. Gives false to stop the solve. */
    bool (*apply)(void *context, const double *v, double *product);
    /* Replaces v by a rough solution of A w = v. */
    void (*precondition)(void *context, double *v);
    void *context;
} gmres_system;

/* NULL when memory runs out. */
gmres *gmres_new(size_t count, arena *memory);

/* Replaces `b` by a solution of A v = b good to about six digits, which is all that differences
 * of residuals can give, and adds to `iterations`. False if stopped, or if the residual was not
 * at least halved. */
bool gmres_solve(gmres *solver, gmres_system system, double *b, double *iterations);
