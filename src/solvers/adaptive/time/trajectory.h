/* The result of one solve: a piecewise polynomial for each output time that it reached, with its
 * statistics and error estimates. It owns the memory of its frames, and outlives the mesh. */
#pragma once

#include "checks/admissible.h"
#include "checks/tables.h"
#include "problem/profile.h"
#include "result/result.h"
#include "solvers/adaptive/equation/unknown.h"
#include "solvers/adaptive/kernels/elements.h"
#include "solvers/adaptive/time/history.h"
#include "solvers/quantities.h"

typedef struct snapshot {
    size_t elements, terms; /* how many elements, and coefficients in each */
    double *edges;
    /* Each element's coefficients in turn. NULL at t = 0, where the initial data are used
     * directly. */
    double *legendre;
    double ends[2]; /* u at the ends of the domain */
    double size;    /* the largest |u| at the nodes */
    /* Only in the frames whose balance is checked: the coefficients of u_t, and the length of
     * the step that gave them. */
    double *rates, dt;
} snapshot;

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
    profile *initial[3]; /* as in the model */
    snapshot *frames;
    size_t count;
    double bytes; /* of the frames */
    history history;
    failure failure;
    /* The solver gave up, without blow-up, so a looser solve might get through. */
    bool stalled;

    /* Copied from the model. The frames, the history and `peak` are in the mapped unknown. */
    unknown_map map;
    admissible_range range;

    double size; /* the largest |u| of the data and the frames: the unit of the estimates */
    double peak; /* the largest at any time */
    double amplification; /* the most that errors may have grown by, up to the last frame */
    /* The share of t_end during which u crossed a spike between two nodes. */
    double unresolved_share;
    double start_error; /* what the first step may have missed of data that start out infinite */
    double least_given, greatest_given; /* of the initial data and the ends' given values */
    double unmet[2];       /* by how much u missed conditions at ends where nothing flowed in */
    double first_unmet[2]; /* when each end first missed its condition */
    size_t degree;         /* at the end */
    double steps, rejections, iterations, most_elements;
    double accuracy; /* the local accuracy of this solve */
    double solves;   /* how many the run took in all */
    double work;     /* in nodes times Newton iterations */
    /* As shares of `size`: at the output points, and anywhere. NaN until compared with another. */
    double error_estimate, domain_error_estimate;
    estimate_cause estimate_cause;
    /* For each quantity, its values and its estimate; NULL unless they were measured. */
    quantity_record *quantities;
    double *quantity_estimates;
    table_excess table_excess;
    /* When stop_when first held, or infinity; and its greatest margin at any peak before that. */
    double stopped_at, nearest_miss;
    /* Copied from the model. */
    bool is_nonsmooth, has_standing_front;
} trajectory;

/* Whether it has a frame beyond the initial data. */
static inline bool trajectory_has_computed_frame(const trajectory *path) {
    return path->count > 0 && path->frames[path->count - 1].legendre;
}

struct mesh;
struct step_plan;

/* Widens the range of the given values to take these in. */
void trajectory_note_given(trajectory *path, const double *values, size_t count);
/* Counts the step that the mesh has just taken, to time t, and notes what it did at the ends. */
void trajectory_note_step(trajectory *path, struct mesh *m, const struct step_plan *plan, double t);

/* Adds the frame for time t, from u at the nodes. The mesh has since moved on by the time `ago`.
 * False when memory runs out. */
bool trajectory_add(trajectory *path, const struct mesh *m, const double *u, double t, double ago);

/* Stores u_t in the last frame, from the step of length dt that has just ended on it. False when
 * memory runs out. */
bool trajectory_add_rates(trajectory *path, struct mesh *m, double dt);

/* u, u_x, u_xx and, if the frame has rates, u_t, at positions in [-1, 1] of one of its elements. */
typedef struct local_solution {
    double u[MOST_NODES], u_x[MOST_NODES], u_xx[MOST_NODES], u_t[MOST_NODES];
} local_solution;

void trajectory_evaluate(const trajectory *path, const snapshot *frame, size_t element,
                         const double *positions, size_t count, local_solution *out);

/* Keeps values of u within the guarded ends of the admissible range. */
void trajectory_clamp(const trajectory *path, double *u, size_t count);

typedef struct frame_view {
    const trajectory *path;
    const snapshot *frame;
} frame_view;

/* Presents a frame, whose time is t, for evaluating quantities. The result points at `view`. */
piecewise_solution trajectory_solution(const frame_view *view, double t);

/* The frame's values at any points; NaN for a frame that was not reached. */
void trajectory_sample(const trajectory *path, size_t frame, const double *x, size_t count,
                       double *u);
/* Raises both estimates to at least this share of the size, for a reason. */
void trajectory_raise_estimate(trajectory *path, estimate_cause reason, double share);
void trajectory_free(trajectory *path);
