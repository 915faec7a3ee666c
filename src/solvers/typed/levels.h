/* Steps a typed scheme from level to level, keeping the earlier ones that it needs. */
#pragma once

#include "solvers/typed/stepper.h"

typedef struct levels {
    march *m;
    stepper *formula;
    /* Of a three-level scheme: the levels n, n - 1 and n - 2, with their ghosts, and a spare state.
     * These are NULL for a two-level scheme. */
    double *kept[3], *spare;
    uint64_t n;
    bool is_leapfrog; /* it is explicit, and has only node j of level n - 1 */
    double iterations;
} levels;

/* Check the march's arena afterwards. */
void levels_init(levels *out, march *m, stepper *formula, const difference_scheme *s);

/* Takes level n as `old`, and sets its ghosts for time t. Levels must come in turn, and one may
 * come twice. False if no slope meets an end's condition. */
bool levels_enter(levels *l, uint64_t n, double *old, double t);

/* Takes a whole step from the level that was entered last, which for three levels is not the first.
 * False if Newton's method finds no solution, or the run was stopped. */
bool levels_step(levels *l, double *old, double *next, double t);

/* A step_function, for a step of any length from any level. It records its failures. */
bool levels_advance(levels *l, double *old, double *next, double t, double k);
