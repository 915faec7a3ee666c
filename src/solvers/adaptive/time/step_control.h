/* The step-size controller. It chooses each step's length, and whether the step stops at the
 * next output time or passes it and leaves that frame to dense output. No step passes a
 * breakpoint. */
#pragma once

#include "solvers/adaptive/time/radau_step.h"
#include "solvers/adaptive/time/solve_settings.h"

#include <float.h>

typedef struct step_control {
    const solve_settings *settings;
    double dt; /* the step that the error at a step's end allows */
    /* The step that the error of the dense output allows, or 0 if that is unknown. */
    double inner_dt;
    double limit_dt;    /* the step that would have just met the allowed error last time, if that is
                           known */
    double data_dt;     /* the longest step that cannot skip a change in the data */
    double moving_dt;   /* the longest that the mesh's motion allows */
    double growth_dt;   /* the longest that follows the growth of a disturbance of a system */
    double newton_dt;   /* the longest at which Newton's method should converge */
    double sampling_dt; /* t_end/SAMPLING_STEPS: the lower limit of data_dt */
    /* A step that ends at an output aims at `strictness` times less error, and so is
     * `strict_ratio` times shorter. */
    double strictness, strict_ratio;
    value_range dips; /* see history_dips */
} step_control;

/* The times that bound the next step. */
typedef struct step_horizon {
    double t;
    double limit; /* the next breakpoint or t_end, which no step passes */
    /* The next output time, and its distance from the one before. */
    double output, spacing;
    double interval; /* from the last breakpoint to `limit` */
    bool may_pass;   /* whether the step may pass that output */
} step_horizon;

typedef enum step_kind { STEP_BEFORE_OUTPUT, STEP_TO_OUTPUT, STEP_PAST_OUTPUT } step_kind;

/* A step from time t that is shorter than this has lost its length to rounding. */
static inline double least_step(double t) {
    return 16 * DBL_EPSILON * t;
}

step_control step_control_start(const model *of, const solve_settings *settings, double size);

/* The time at which the next step ends. */
double step_control_choose(step_control *control, step_horizon ahead, step_kind *kind);

/* The step's weighted error, by the standard for its kind; at most 1 is acceptable. `after_restart`
 * says that its length was a guess. */
double step_control_error(const step_control *control, step_outcome outcome, step_kind kind,
                          bool after_restart);

/* Shortens the step after one of length dt did not converge. If the state `is_disturbed`, as by a
 * restart, the cut is deeper but does not hold later steps back. */
void step_control_back_off(step_control *control, double dt, bool is_disturbed);

/* Sets the next step from the error of one of length dt that converged. It will be at most
 * `most_factor` times as long. */
void step_control_update(step_control *control, step_outcome outcome, double dt,
                         double most_factor);
/* The same for a step that was accepted, which also shows the trend of the errors. */
void step_control_accept(step_control *control, step_outcome outcome, double dt,
                         double most_factor);
