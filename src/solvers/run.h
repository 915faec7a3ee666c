/* A solve in progress: what every solver needs to report its frames and to be stopped. */
#pragma once

#include "problem/coefficient_bounds.h"
#include "problem/profile.h"
#include "result/result.h"

typedef struct run {
    const bg_problem *problem;
    bg_result *result;
    arena memory; /* failed if memory ran out anywhere in the run */

    bg_progress *progress;
    void *context;
    double started;
    double done, share_before, share; /* the present stage covers `share` of the progress */

    /* The exact solution is a formula, or else a numerical reference with the same output times. */
    profile *exact;
    const void *reference;
    void (*sample_reference)(const void *reference, size_t frame, const double *x, size_t count,
                             double *u);

    bounds_sampler *sampler;
    coefficient_bounds seen;
    double least_u, greatest_u;
} run;

/* Reports that the present stage is `done` of its way, at time t. False, with a failure, if the
 * run was cancelled or is out of time. Call it every few milliseconds. */
bool run_continues(run *r, double done, double t);

static inline bool run_was_stopped(const run *r) {
    return r->result->failure.code == FAIL_CANCELLED || r->result->failure.code == FAIL_TIME_LIMIT;
}

/* The solution at one output time. */
typedef struct frame {
    /* A quadrature over the domain. Without weights it is the trapezoid rule on the fixed grid. */
    const double *x, *u, *weights;
    size_t count;
    /* The same solution anywhere. */
    state_sampler *sample;
    void *context;
} frame;

/* Adds the next frame to the result, with its norms and mass, and looks it over. */
void run_record(run *r, const frame *state);
