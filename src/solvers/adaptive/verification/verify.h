/* Checks of a finished solve that share none of the solver's assumptions.
 *
 * Two solves have the same method, so they can agree on a wrong answer. These checks take the
 * solution as it is delivered and the problem as it was typed, with no regularisation, and ask what
 * must hold of any true solution. They catch gross errors, not those near the tolerance. */
#pragma once

#include "solvers/adaptive/time/trajectory.h"

typedef struct violation {
    double error; /* about how wrong u must be; 0 if nothing was found */
    char message[MESSAGE_SIZE / 2];
} violation;

/* The worst violation. `least_u` and `greatest_u` are over all the frames, and an error up to
 * `allowed` is none. Marks the arena if memory runs out. */
violation verify(const bg_problem *problem, const trajectory *path, double least_u,
                 double greatest_u, double allowed, arena *memory);
