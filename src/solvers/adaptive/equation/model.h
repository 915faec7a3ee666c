/* A problem as the adaptive solver evaluates it: the equation in the form of form.h, regularised
 * and compiled, and its properties that are known before solving. All the solves of a run share
 * one model. */
#pragma once

#include "checks/crossings.h"
#include "problem/condition.h"
#include "solvers/adaptive/equation/breakpoints.h"
#include "solvers/adaptive/equation/form.h"
#include "solvers/adaptive/equation/growth.h"
#include "solvers/adaptive/kernels/elements.h"
#include "solvers/quantities.h"
#include "solvers/run.h"

typedef struct model {
    const bg_problem *problem;
    const element_kernels *kernels;
    expr_program *rate; /* G, with r as VAR_UXX */
    expr_program *flux; /* q; NULL if it is u_x */
    expr_program *derivatives;
    /* D, dD/du and dD/du_x, with the added viscosity. NULL unless viscosity is added to D. */
    expr_program *diffusivity;
    expr_program *end_values[2]; /* for END_VALUE */
    condition *conditions[2];
    /* Detectors of poles and spikes, for the equation and each end. NULL where there can be
     * none. */
    crossings *crossings, *end_crossings[2];
    /* The initial data and, if either evaluator below is set, their first two derivatives. */
    profile *initial[3];
    quantity_evaluator *quantities, *stop; /* NULL if the problem has none */
    unknown_map map;
    breakpoints places, times;
    admissible_range range, end_ranges[2]; /* of the equation, and of each end's condition */
    degeneracy degeneracy;
    growth_forecast growth;
    double data_size; /* the largest |u| of the data */
    /* How quickly the boundary data change: the largest t_end^6 g^(6)/720 of the ends' given
     * values g(t). Infinite if anything else depends on t, or unless `is_polynomial`. */
    double boundary_variation;
    /* If a source or a flux starts out infinite, as t^-p, this is p. Otherwise it is 0. */
    double start_power;

    /* The rate is a polynomial of low degree in u and its derivatives, so it has no spike. */
    bool is_polynomial;
    bool linear; /* in u, with coefficients that do not change in time */
    bool diffuses;
    bool varies;        /* diffusion depends on x or on the solution */
    bool varies_with_x; /* diffusion depends on x, but not on the solution */
    bool has_capacity;  /* the coefficient of r depends on u */
    /* Set only if diffusion is absent or negligible: the wave speed depends on u, or on u_x as
     * in a Hamilton-Jacobi equation. In either case the rate gets a viscosity term. */
    bool speed_uses_u, speed_uses_slope;
    /* A polynomial's overshoot at a jump would upset the equation; see space/jumps.h. */
    bool needs_ramps;
    bool has_moving_kinks; /* the equation switches at a place that moves */
    /* Kinks are expected, from moving switches, fronts or the data, so convergence is slow. */
    bool is_nonsmooth;
} model;

/* False, with the run's arena failed, when memory runs out. */
bool model_init(model *m, run *r);

void model_sample_initial(const model *m, const double *x, size_t count, double *u);
