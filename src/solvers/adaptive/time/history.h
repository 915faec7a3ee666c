/* A coarse record of a solve between its output times, by which two solves are compared.
 *
 * When round-off pushes a solution off an unstable path, two solves can fall to the same wrong
 * state, and so agree at every output. But they fall at different times, which this record
 * shows. */
#pragma once

#include "base/arena.h"
#include "base/numeric.h"

/* For each unknown, over the domain: its mean, and its root mean square. */
enum { PLAIN_MEAN, ROOT_MEAN_SQUARE, MEANS };

/* One of those at the end of a step, and its extremes within it. */
typedef struct history_mean {
    double last, least, greatest;
} history_mean;

/* Starts zeroed but for the last two. A long solve's neighbouring steps are merged, so its size is
 * bounded. */
typedef struct history {
    double *times;       /* at the end of each step */
    history_mean *means; /* for each step, unknown and kind of mean */
    size_t count, capacity;
    size_t unknowns;
    size_t stops; /* the breakpoints of the solve, each of which earns room for more steps */
} history;

/* Adds a step, and gives its means to fill. NULL when memory runs out. */
history_mean *history_add(history *record, double t, arena *memory);

/* The greatest distance by which b's means of an unknown lie outside the range of a's in the step
 * at the same time, up to time `until`. */
double history_gap(const history *a, const history *b, size_t unknown, double until);

/* The share of the steps that lie before time t, counting part of the one that has it. */
double history_share(const history *record, double t);

/* The length of the step that was taken from time t, or infinity if the record ends there. */
double history_step_after(const history *record, double t);

/* The first and last times at which an unknown is falling, and is far below what it later becomes.
 * Empty if there are none. */
value_range history_dips(const history *record);
