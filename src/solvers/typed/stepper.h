/* Takes one step of a typed scheme: directly if it is explicit, and otherwise by Newton's method on
 * the band. */
#pragma once

#include "problem/formula/difference_scheme.h"
#include "solvers/typed/ghosts.h"

typedef struct stepper stepper;

/* The equation at node j determines the new value at j + shift. `order` is the scheme's in x. Gives
 * NULL, with the march's arena failed, if memory runs out. */
stepper *stepper_new(march *m, difference_scheme *s, int shift, int order, bool is_diffusive);

ghosts *stepper_ghosts(stepper *s);

/* Sets the unknown nodes of levels[2], at t + k. The older levels must have their ghosts, and
 * levels[0] may be NULL if the scheme has two. False if Newton's method finds no solution, or the
 * run was stopped. */
bool stepper_step(stepper *s, double *const levels[LEVELS], double t, double k, double *iterations);
