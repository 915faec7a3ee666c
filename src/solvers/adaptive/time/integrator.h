/* The state of one solve, and what its start and its steps both do with it. */
#pragma once

#include "solvers/adaptive/space/viscosity.h"
#include "solvers/adaptive/time/breakdown.h"
#include "solvers/adaptive/time/step_control.h"
#include "solvers/adaptive/time/stop_monitor.h"

typedef struct integrator {
    run *run;
    solve_settings settings;
    trajectory *out;
    mesh mesh;
    error_weights *weights, *trial; /* see error_weights.h; `trial` is for the step being tried */
    breakdown_monitor monitor;
    step_control step_control;
    viscosity viscosity;
    stop_monitor stop;
    double t;
    bool has_ramps;   /* so u at t = 0 is no longer just the initial data */
    step_memory last; /* its dt is 0 just after a restart */
    bool rejected;
    /* A shorter step did not reduce the error, which must therefore be in the old state. */
    bool error_persists;
    size_t newton_failures; /* in a row */
    double rejected_error;
    /* The latest time at which the data may be evaluated before their next jump. */
    double latest;
    size_t attempts;
    double checkpoint; /* the time at the last check of progress */
    double unreported_work;
    /* On steps that failed outright, as opposed to missing their accuracy. */
    double wasted_work;
    /* For work_limits.c: the elements after the first step, and the work and the progress when the
     * pace was last measured. */
    double first_elements, paced_work, paced_share;
} integrator;

/* Marks the run's arena, and returns false. */
bool integrator_out_of_memory(integrator *in);

/* Raises the degree, or splits and merges elements. `tails` is the largest tail/allowed. False if
 * the solve cannot go on. */
bool integrator_remesh(integrator *in, double tails, bool merging);

/* How far from a jump at time t the data are evaluated, to be on the correct side of it. This
 * differs from solve to solve, so that any error that it causes shows in their difference. */
double integrator_clearance(const integrator *in, double t);

/* Plans a step from the present time. */
step_plan integrator_plan(integrator *in, double dt);
