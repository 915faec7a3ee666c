/* A solve in progress: what every solver needs to report its frames and to be stopped. */
#pragma once

#include "checks/tables.h"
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
    /* Progress from 0 to 1. The present stage takes it from `share_before` to `share_before +
     * share`. */
    double done, share_before, share;

    /* The exact solution is a formula for each unknown, or else a numerical reference with the same
     * output times. */
    profile *exact[MOST_UNKNOWNS];
    const void *reference;
    void (*sample_reference)(const void *reference, size_t frame, size_t unknown, const double *x,
                             size_t count, double *u);

    /* Only a single problem has these two. */
    bounds_sampler *sampler;
    coefficient_bounds seen; /* over the data and the frames checked so far */
    table_monitor *tables;   /* NULL if there is no table in an unknown */
} run;

/* When stop_when first holds, in the solver's time. */
typedef struct stop_time {
    double t;        /* infinite if it never does */
    double checked;  /* the search ended here, which is before `t` only after a failure */
    double error;    /* an estimate, as a share of the span of time */
    bool is_grazing; /* it all but held earlier, so it may have */
} stop_time;

/* Reports that the fraction `done` of the present stage is complete, at time t. Returns false,
 * and records a failure, if the run was cancelled or is out of time. Call it every few
 * milliseconds. */
bool run_continues(run *r, double done, double t);

static inline bool run_was_stopped(const run *r) {
    return r->result->failure.code == FAIL_CANCELLED || r->result->failure.code == FAIL_TIME_LIMIT;
}

/* Whether the initial data meet the boundary conditions. If not, they say nothing of the solution
 * at an end, however soon after the start. */
static inline bool run_data_agree(const run *r) {
    const report *found = &r->result->report;
    return !report_has(found, WARN_INCOMPATIBLE_DATA) && !found->notes[NOTE_INCOMPATIBLE_DATA][0];
}

/* One unknown at one output time. A scalar needs only `sample`, which ignores x. */
typedef struct frame {
    /* A quadrature over the domain. Without weights it is the trapezoid rule on the fixed grid. */
    const double *x, *u, *weights;
    size_t count;
    /* Evaluates the same solution at any x. */
    state_sampler *sample;
    void *context;
} frame;

/* Adds the next frame to the result, with its error norms and mass, and may repeat the checks of
 * well-posedness and stability on it. `states` has one for each unknown. */
void run_record(run *r, const frame *states);
