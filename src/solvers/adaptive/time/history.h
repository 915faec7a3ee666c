/* A coarse record of a solve between its output times, by which two solves are compared.
 *
 * When round-off pushes a solution off an unstable path, two solves can fall to the same wrong
 * state, and so agree at every output. But they fall at different times, which this record
 * shows. */
#pragma once

#include "base/arena.h"

/* Over the domain: the mean of u, and its root mean square. */
enum { MEANS = 2 };

typedef struct history_step {
    double t; /* at its end */
    double last[MEANS], least[MEANS], greatest[MEANS];
} history_step;

/* Starts zeroed. A long solve's neighbouring steps are merged, so its size is bounded. */
typedef struct history {
    history_step *steps;
    size_t count, capacity;
    size_t stops; /* the breakpoints of the solve, each of which earns room for more steps */
} history;

/* False when memory runs out. */
bool history_add(history *record, history_step step, arena *memory);

/* The greatest distance by which b's means lie outside the range of a's in the step at the same
 * time, up to time `until`. */
double history_gap(const history *a, const history *b, double until);
