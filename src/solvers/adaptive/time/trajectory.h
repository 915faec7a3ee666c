/* What one adaptive solve found: a piecewise polynomial for each output time that it reached. */
#pragma once

#include "checks/admissible.h"
#include "problem/profile.h"
#include "result/result.h"
#include "solvers/adaptive/equation/unknown.h"
#include "solvers/adaptive/kernels/elements.h"
#include "solvers/adaptive/time/history.h"

typedef struct snapshot {
    size_t elements, terms; /* coefficients to an element */
    double *edges;
    double *legendre; /* each element's coefficients in turn; NULL at t = 0, where the data serve */
    double ends[2];   /* u at the ends of the domain */
    /* For a few frames, the coefficients of u_t, and the length of the step that they are from. */
    double *rates, dt;
} snapshot;

/* Why a solve's estimate is as large as it is. */
typedef enum estimate_cause {
    CAUSE_DIFFERENCE,    /* it differs from the solve before */
    CAUSE_AMPLIFICATION, /* the problem amplifies errors enough to change the solution's
                            step_horizon */
    CAUSE_SPIKE,         /* u crosses a spike between two nodes */
    CAUSE_START,         /* the data start out infinite */
    CAUSE_PULSE,         /* rounding changes the width of a pulse */
    CAUSE_UNCHECKED,     /* no other solve got through */
} estimate_cause;

typedef struct trajectory {
    arena memory;
    legendre_sum *sum_legendre;
    profile *initial;
    snapshot *frames;
    size_t count;
    double bytes; /* of the frames */
    history history;
    failure failure;
    bool stalled; /* the failure is the solver's, and a looser solve might get through */

    /* As the model had them. The frames, the history and `peak` are in the mapped unknown. */
    unknown_map map;
    admissible_range range;

    double size; /* the largest |u| of the data and the frames: the unit of the estimates */
    double peak; /* the largest at any time */
    double amplification; /* the most that errors may have grown by, up to the last frame */
    double blind_share;   /* of t_end, for which u crossed a spike between two nodes */
    double start_error;   /* what the first step may have missed of data that start out infinite */
    double least_given, greatest_given; /* of the initial data and the ends' given values */
    double unmet[2];       /* by how much u missed conditions at ends where nothing flowed in */
    double first_unmet[2]; /* the start of the first step that missed one by more than its error */
    size_t degree;         /* at the end */
    double steps, rejections, iterations, most_elements;
    double accuracy; /* that it was solved to */
    double solves;   /* that it took to get this one */
    double work;     /* in nodes times Newton iterations */
    /* As shares of `size`: at the output points, and anywhere. NaN until compared with another. */
    double error_estimate, domain_error_estimate;
    estimate_cause estimate_cause;
    /* As the model had them: it is rough; its fronts stand still. */
    bool rough, has_standing_front;
} trajectory;

struct mesh;
struct step_plan;

/* Widens the range of the given values to take these in. */
void trajectory_note_given(trajectory *path, const double *values, size_t count);
/* Counts the step that the mesh has just taken, to time t, and notes what it did at the ends. */
void trajectory_note_step(trajectory *path, struct mesh *m, const struct step_plan *plan, double t);

/* Adds the frame for time t, from u at the nodes of the mesh as it was `ago`. False when memory
 * runs out. */
bool trajectory_add(trajectory *path, const struct mesh *m, const double *u, double t, double ago);

/* Gives the last frame the rates of the step that has just ended on it. False when memory runs out.
 */
bool trajectory_add_rates(trajectory *path, struct mesh *m, double dt);

/* u, u_x and, if the frame has rates, u_t, at positions in [-1, 1] of one of its elements. */
typedef struct local_solution {
    double u[MOST_NODES], u_x[MOST_NODES], u_t[MOST_NODES];
} local_solution;

void trajectory_look(const trajectory *path, const snapshot *frame, size_t element,
                     const double *positions, size_t count, local_solution *out);

/* The frame's values at any points; NaN for a frame that was not reached. */
void trajectory_sample(const trajectory *path, size_t frame, const double *x, size_t count,
                       double *u);
/* Raises both estimates to at least this share of the size, for a reason. */
void trajectory_raise_estimate(trajectory *path, estimate_cause reason, double share);
void trajectory_free(trajectory *path);
