/* One Runge–Kutta step of weno5, for a system. */
#pragma once

#include "solvers/grid/march.h"
#include "solvers/grid/weno/system_model.h"

typedef struct system_stepper system_stepper;

/* NULL, with the march's arena failed, when memory runs out. */
system_stepper *system_stepper_new(march *m, const system_model *model);

/* Steps from `old`, at t, to `next`. If the step is too long, and `may_divide`, this stops early
 * and sets `too_long` to the ratio by which it is. Returns false only after a failure. */
bool system_step(system_stepper *s, const double *old, double *next, double t, double k,
                 bool may_divide, double *too_long);
