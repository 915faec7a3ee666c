/* The worst values that an equation's linearised coefficients take over some states of u.
 *
 * For u_t = F, they are the diffusivity D = dF/du_xx, the speed a = dF/du_x and the reaction
 * rate dF/du. They decide well-posedness and the limits on the step. They are sampled at nodes,
 * so they are estimates and not rigorous bounds. A coefficient that is not finite counts as 0. */
#pragma once

#include "problem/problem.h"

typedef struct extremum {
    double value, x, t; /* `value` is 0 if nothing was seen */
} extremum;

typedef struct coefficient_bounds {
    double least_u, greatest_u;
    double diffusion, speed, rate; /* the largest magnitudes */
    double decay;                  /* the largest -dF/du */
    double flat_rate;              /* the largest |dF/du| with u_x = u_xx = 0 */
    /* The growth rate at a fixed x, net of what advection removes: the largest r - a^2/(4|D|), or
     * 0. Here r is the lesser of dF/du and its value with u_x = u_xx = 0. */
    double growth;
    double advective_dt; /* the least 2 |D|/a^2 */
    double transfer;   /* the largest cell Biot number, h |du_x/du|, of a Robin end that drains u */
    extremum backward; /* the most negative D, at the first time that D < 0 */
    extremum peclet;   /* the largest cell Péclet number, |a| h/D, where u changes steeply */
    /* The steepest slope at an outflow end with diffusion or inflow, which needs a condition. */
    extremum outflow_needing_condition;
} coefficient_bounds;

/* Returns an x at which the initial data are not finite, or NaN if it finds none. Marks the
 * arena failed when memory runs out. */
double find_undefined_initial_x(const bg_problem *problem, arena *memory);

typedef struct bounds_sampler bounds_sampler;

/* NULL, with the arena failed, when memory runs out. */
bounds_sampler *bounds_sampler_new(const bg_problem *problem, arena *memory);

/* Initialises the bounds from the initial and boundary data. If the initial data come from the
 * exact solution, its later states are included. Returns false when memory runs out. */
bool bounds_from_data(bounds_sampler *s, coefficient_bounds *out);

typedef void state_sampler(void *context, double t, const double *x, size_t count, double *u);

/* Widens the bounds to cover a computed state at time t. */
void bounds_add_state(bounds_sampler *s, coefficient_bounds *out, double t, state_sampler *sample,
                      void *context);
bool bounds_are_equal(const coefficient_bounds *a, const coefficient_bounds *b);
