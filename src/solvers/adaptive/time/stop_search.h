/* Root finding for stop_when: finds the first time in a step at which it holds.
 *
 * The rule is sampled on the step's dense output. Its margin is smooth, so a brief spell in which
 * it holds shows as a peak of the margin, and each peak that might reach 0 is climbed. */
#pragma once

#include "solvers/adaptive/space/mesh.h"
#include "solvers/adaptive/time/trajectory.h"

typedef struct stop_search {
    mesh *mesh;
    trajectory *out; /* whose stopped_at and nearest_miss are set */
    double t, dt;    /* of the last step: its end, and its length */
    /* The times at which the data may be evaluated, between two of their jumps. */
    double earliest, latest;
    double highest; /* the greatest margin so far; it starts at minus infinity */
    bool out_of_memory;
} stop_search;

/* Whether the rule holds in the last step, or on the initial data if `dt` is 0. Uses m->state. */
bool stop_search_step(stop_search *search);
