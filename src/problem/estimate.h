/* Estimates a run's time and memory before it starts, for the limits and the queue. */
#pragma once

#include "problem/problem.h"

typedef struct work_estimate {
    double node_steps; /* NaN for the adaptive scheme, whose work cannot be known ahead */
    double output_values;
    double bytes;
    double seconds; /* to within a factor of ten or so; for ordering the queue */
} work_estimate;

work_estimate estimate_work(const bg_problem *problem);
