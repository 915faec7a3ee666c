/* Tests stop_when on the dense output of each accepted step.
 *
 * Just after a jump in the data, the solution has a layer that is not resolved yet, and a slope
 * there means nothing. So the rule is tested only once the layer is resolved, and the integrator is
 * asked to resolve it very soon. */
#pragma once

#include "solvers/adaptive/space/error_weights.h"
#include "solvers/adaptive/time/trajectory.h"

typedef struct stop_monitor {
    mesh *mesh;
    trajectory *out; /* whose stopped_at and nearest_miss are set */
    stop_search search;
    double t, dt; /* of the last step: its end, and its length */
    /* The times at which the data may be evaluated, between two of their jumps. */
    double earliest, latest;
    bool was_resolved; /* at the start of the last step; a restart clears it */
    bool out_of_memory;
} stop_monitor;

void stop_monitor_start(stop_monitor *monitor, mesh *m, trajectory *out);

/* Whether the rule holds in the last step, or on the initial data if `dt` is 0. Uses m->state. */
bool stop_monitor_check(stop_monitor *monitor, const error_weights *weights);

/* The time by which a layer that forms at t must be resolved. `next` is the next output or jump,
 * and `expected` is when the rule held in the solve before. */
double stop_monitor_horizon(const bg_problem *problem, double t, double next, double expected);
