/* The result of one solve: a piecewise polynomial for each output time that it reached, with its
 * statistics and error estimates. It owns the memory of its frames, and outlives the mesh. */
#pragma once

#include "checks/admissible.h"
#include "checks/tables.h"
#include "problem/profile.h"
#include "result/result.h"
#include "solvers/adaptive/equation/model.h"
#include "solvers/adaptive/kernels/elements.h"
#include "solvers/adaptive/time/history.h"
#include "solvers/quantities.h"

typedef struct snapshot {
    size_t elements, terms; /* how many elements, and coefficients in each */
    double *edges;
    /* It is at t = 0, where the initial data are used directly. */
    bool is_start;
    /* Each element's coefficients in turn, for one field and then the next. NULL at the start,
     * unless a constraint gives some field. */
    double *legendre;
    double *ends;    /* each field at the two ends of the domain */
    double *scalars; /* their values, and then their rates */
    double *sizes;   /* the largest magnitude of each field and scalar */
    /* Only in the frames that need them: the coefficients of the fields' rates, and the length of
     * the step that gave them. */
    double *rates, dt;
} snapshot;

/* One unknown over a solve. */
typedef struct unknown_record {
    double size;      /* its largest magnitude in the data and the frames*/
    double peak;      /* the largest at any time */
    double rate_peak; /* that of its rate, if that is a component */
    double terms;     /* see error_weights.h */
    /* As shares of unknown_unit: at the output points, and anywhere. NaN until compared with
     * another solve. */
    double error_estimate, domain_error_estimate;
    table_excess table_excess;
    double moved; /* how far the constraints moved its initial data, away from the ends */
} unknown_record;

/* What an unknown's error is measured against. One that is below 1e-9 of its terms has cancelled to
 * nearly 0, and is held to their size. That is part of the promise in docs/systems.md. */
static inline double unknown_unit(const unknown_record *record) {
    return record->size < 1e-9 * record->terms ? record->terms : record->size;
}

/* Why a solve's estimate is as large as it is. */
typedef enum estimate_cause {
    CAUSE_DIFFERENCE, /* it differs from the solve before */
    /* The problem amplifies errors enough to change the solution's course. */
    CAUSE_AMPLIFICATION,
    CAUSE_SPIKE,     /* u crosses a spike between two nodes */
    CAUSE_START,     /* the data start out infinite */
    CAUSE_PULSE,     /* rounding changes the width of a pulse */
    CAUSE_GRAZING,   /* stop_when comes within its error of holding */
    CAUSE_UNCHECKED, /* no other solve got through */
} estimate_cause;

typedef struct trajectory {
    arena memory;
    legendre_sum *sum_legendre;
    /* As in the model, which the run's arena keeps. */
    const model_component *components;
    size_t fields, scalars;
    const notation *names;
    cut_list cuts;
    unknown_record unknowns[MOST_UNKNOWNS];
    snapshot *frames;
    size_t count;
    double bytes; /* of the frames */
    history history;
    failure failure;
    /* The solver gave up, without blow-up, so a looser solve might get through. */
    bool stalled;
    bool is_too_dear; /* it stalled because it could not finish within the work allowed */

    /* Copied from the model. The frames, the history and the peak are in the mapped unknown. */
    unknown_map map;
    admissible_range range;

    double amplification; /* the most that errors may have grown by, up to the last frame */
    /* The share of t_end during which u crossed a spike between two nodes. */
    double unresolved_share;
    double start_error; /* what the first step may have missed of data that start out infinite */
    double least_given, greatest_given; /* of the initial data and the ends' given values */
    double unmet[2];       /* by how much u missed conditions at ends where nothing flowed in */
    double first_unmet[2]; /* when each end first missed its condition */
    size_t degree;         /* at the end */
    double steps, rejections, iterations, most_elements;
    double accuracy;    /* the local accuracy of this solve */
    double solves;      /* how many the run took in all */
    double work;        /* in nodes times Newton iterations */
    double size_factor; /* at least 1: how many times the usual work the size of the problem
                           warrants */
                        /* The worst of those of the unknowns. */
    double error_estimate, domain_error_estimate;
    estimate_cause estimate_cause;
    /* For each quantity, its values and its estimate; NULL unless they were measured. */
    quantity_record *quantities;
    double *quantity_estimates;
    /* When stop_when first held, or infinity; and its greatest margin at any peak before that. */
    double stopped_at, nearest_miss;
    /* Copied from the model. */
    bool is_nonsmooth, has_standing_front;
} trajectory;

/* Whether it has a frame beyond the initial data. */
static inline bool trajectory_has_computed_frame(const trajectory *path) {
    return path->count > 0 && !path->frames[path->count - 1].is_start;
}

struct mesh;
struct step_plan;

/* Widens the range of the given values to take these in. */
void trajectory_note_given(trajectory *path, const double *values, size_t count);
/* Counts the step that the mesh has just taken, to time t, and notes what it did at the ends. */
void trajectory_note_step(trajectory *path, struct mesh *m, const struct step_plan *plan, double t);

/* Adds the frame for time t, from a state and, unless they are NULL, its rates. The mesh has since
 * moved on by the time `ago`. False when memory runs out. */
bool trajectory_add(trajectory *path, const struct mesh *m, const double *u, const double *rates,
                    double t, double ago);

/* A field and its derivatives, at positions in [-1, 1] of one of a frame's elements. u_t is NaN
 * unless the frame has rates. */
void trajectory_evaluate(const trajectory *path, const snapshot *frame, size_t field,
                         size_t element, const double *positions, size_t count, point_values *out);

/* Keeps values of u within the guarded ends of the admissible range. */
void trajectory_clamp(const trajectory *path, double *u, size_t count);

typedef struct frame_view {
    const trajectory *path;
    const snapshot *frame;
    double errors[MOST_COMPONENTS]; /* set by trajectory_solution */
} frame_view;

/* Presents a frame, whose time is t, for evaluating quantities. The result points at `view`. */
piecewise_solution trajectory_solution(frame_view *view, double t);

/* An unknown's values in a frame at any points; NaN for a frame that was not reached. */
void trajectory_sample(const trajectory *path, size_t frame, size_t unknown, const double *x,
                       size_t count, double *u);
/* Raises all the estimates to at least this share of the size, for a reason. */
void trajectory_raise_estimate(trajectory *path, estimate_cause reason, double share);
void trajectory_free(trajectory *path);
