/* The descriptor of a scheme: its name and order, the problems that it suits, its step limit and
 * how to start it. Each scheme defines one, and solve/schemes.c lists them. */
#pragma once

#include "base/figures.h"
#include "problem/problem.h"

/* The hooks below take pointers to these, but this module does not look inside them. */
typedef struct coefficient_bounds coefficient_bounds;
typedef struct march march;
typedef struct report report;
typedef struct run run;
typedef struct scheme_formula scheme_formula;

/* A choice among `values`, of which the first is the default; the list ends with NULL. An option
 * with no values is a count from 1 to `most`. */
typedef struct scheme_option {
    const char *name, *summary;
    const char *values[3];
    int usual, most;
} scheme_option;

/* A scheme's condition on the time step, evaluated for one step length k. */
typedef struct step_limit {
    const char *condition; /* the inequality, as text for messages */
    figures numbers;       /* such as the Courant number, at this k */
    double stable_dt;      /* beyond which errors grow; 0 if they always do */
    double bounded_dt;     /* beyond which u may leave [0, bound] */
    double bound;          /* 0 if the scheme promises none */
    const char *unbounded; /* why no step keeps the bound, or NULL */
    double default_dt;     /* cap on the default step; 0 for the smaller of the two limits */
    double space_ratio, time_ratio; /* each nonstandard denominator over its step */
} step_limit;

/* The rough time for one step at one node, and the number of grid-sized arrays needed. */
typedef struct scheme_cost {
    double nanoseconds, grids;
} scheme_cost;

typedef struct scheme {
    const char *name, *summary, *source;
    const char *equations[3]; /* those that it is written for; none means any */
    int order_x, order_t;     /* 0 for the exact and adaptive schemes */
    bool follows_wave;        /* it needs k = h/c */
    bool keeps_flux;          /* it accepts d_dx of a quantity that jumps */
    bool captures_shocks;
    bool solves_systems; /* and not only single problems; see problem.h */
    bool divides_steps;  /* it subdivides a step when the solution needs a shorter one */
    int least_intervals;
    scheme_cost cost;
    scheme_option options[MOST_OPTIONS];
    const scheme_formula *formulas; /* see problem/formula/text.h; NULL if it has none */
    bool is_typed;                  /* the spec gave its formula */

    /* Optional. Refuses a problem that it cannot solve; it may add to the graph. */
    bool (*accepts)(bg_problem *problem, bg_error *error);
    /* Optional. Fills in the limit on the step; `out` starts as unlimited. */
    void (*limit)(const bg_problem *problem, const coefficient_bounds *data, double k,
                  step_limit *out);
    /* Optional, in place of `limit`. Finds the cap on the default step; false when memory runs out.
     * Such a scheme judges the step that was chosen in its `check`. */
    bool (*find_default_dt)(const bg_problem *problem, double *dt);
    /* Optional. Checks of its own; false when memory runs out. */
    bool (*check)(const bg_problem *problem, report *out);
    /* Sets the march's stepper; false when memory runs out. NULL without a fixed grid. */
    bool (*start)(march *m);
    /* A series method has this in place of `start`. It fills the run's result. */
    void (*sum_series)(run *r);
} scheme;

/* `named` is NULL for a typed equation. */
bool scheme_fits(const scheme *method, const named_equation *named);
step_limit scheme_limit(const bg_problem *problem, const coefficient_bounds *data, double k);

/* True of every scheme without a fixed grid, and so of the series methods too. */
static inline bool scheme_is_adaptive(const scheme *method) {
    return !method->start;
}
