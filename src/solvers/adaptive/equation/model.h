/* A problem as the adaptive solver evaluates it: the equation in the form of form.h, regularised
 * and compiled, and what is known of it beforehand. */
#pragma once

#include "checks/crossings.h"
#include "problem/condition.h"
#include "solvers/adaptive/equation/breakpoints.h"
#include "solvers/adaptive/equation/form.h"
#include "solvers/adaptive/equation/growth.h"
#include "solvers/adaptive/kernels/elements.h"
#include "solvers/run.h"

typedef struct model {
    const bg_problem *problem;
    const element_kernels *kernels;
    expr_program *rate; /* G, with r as VAR_UXX */
    expr_program *flux; /* q; NULL if it is u_x */
    expr_program *derivatives;
    expr_program *diffusivity;   /* D, dD/du and dD/du_x; NULL unless viscosity raises D */
    expr_program *end_values[2]; /* for END_VALUE */
    condition *conditions[2];
    /* NULL where there can be no pole or spike. */
    crossings *crossings, *end_crossings[2];
    profile *initial;
    unknown_map map;
    breakpoints places, times;
    admissible_range range, end_ranges[2]; /* of the equation, and of each end's condition */
    degeneracy degeneracy;
    growth_forecast growth;
    double data_size; /* the largest |u| of the data */
    /* How quickly the data change: the largest t_end^6 g^(6)/720 of the ends' given values.
     * Infinite if anything else depends on t, or the equation is not `plain`. */
    double boundary_variation;
    double start_power; /* p if a source or a flux starts out infinite, as t^-p; otherwise 0 */

    bool plain;  /* a polynomial of low degree in u and its derivatives, so that it has no spike */
    bool linear; /* in u, with coefficients that do not change in time */
    bool diffuses;
    bool varies;        /* diffusion depends on x or on the solution */
    bool varies_with_x; /* on x alone, or on x and t */
    bool has_capacity;  /* what multiplies r depends on u */
    /* With no diffusion to speak of: the speed depends on u, or on u_x as in a Hamilton-Jacobi
     * equation. Either way the rate has a term for viscosity. */
    bool speed_uses_u, speed_uses_slope;
    bool needs_ramps; /* a polynomial's overshoot at a jump would upset the equation: see jumps.h */
    bool has_moving_kinks; /* the equation switches at a place that moves */
    bool rough; /* expect kinks from that, from fronts or from the data, and so slow convergence */
} model;

/* False, with the run's arena failed, when memory runs out. */
bool model_init(model *m, run *r);

void model_sample_initial(const model *m, const double *x, size_t count, double *u);
