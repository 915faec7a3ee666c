/* How long each step is, and whether it stops at the next output time or goes past it. */
#pragma once

#include "solvers/adaptive/time/integrate.h"
#include "solvers/adaptive/time/radau_step.h"

typedef struct step_control {
    const solve_settings *settings;
    double dt;           /* that the error at a step's end allows */
    double inner_dt;     /* that the error within a step allows; 0 if unknown */
    double data_dt;      /* within which a change in the data cannot hide */
    double moving_dt;    /* that the mesh's motion allows */
    double newton_dt;    /* at which Newton's method can be expected to converge */
    double searching_dt; /* the least that data_dt can be */
    /* A step that ends at an output may have so many times less error, and length. */
    double strictness, strict_ratio;
    size_t looser_step; /* where the looser solve's history has been read to */
} step_control;

/* Where a step may go. */
typedef struct step_horizon {
    double t;
    double limit;           /* it stops here in any case */
    double output, spacing; /* the next output time, and how far that is from the one before */
    bool may_pass;          /* that output */
} step_horizon;

typedef enum step_kind { STEP_PLAIN, STEP_TO_OUTPUT, STEP_PAST_OUTPUT } step_kind;

step_control step_control_start(const model *of, const solve_settings *settings, double size);

/* The time at which the next step ends. */
double step_control_choose(step_control *p, step_horizon ahead, step_kind *kind);

/* The step's error over what is allowed in one of its kind. A fresh step's length was a guess. */
double step_control_error(const step_control *p, step_outcome outcome, step_kind kind, bool fresh);

/* Learns from a step of length dt that did not converge. */
void step_control_back_off(step_control *p, double dt, bool fresh);

/* Learns from a step of length dt that converged. The next is at most so many times as long. */
void step_control_update(step_control *p, step_outcome outcome, double dt, double most_factor);
