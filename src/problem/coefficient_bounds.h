/* The equation's coefficients at their worst over some states of u. With
 * D = dF/du_xx, a = dF/du_x and the rate dF/du, they decide well-posedness and stability. */
#pragma once

#include "problem/problem.h"

typedef struct extremum {
    double value, x, t; /* `value` is 0 if nothing was seen */
} extremum;

typedef struct coefficient_bounds {
    double least_u, greatest_u;
    double diffusion, speed, rate; /* the largest magnitudes */
    double decay;                  /* the largest -dF/du */
    double flat_rate;              /* the largest |dF/du| that a flat u would have */
    double growth;                 /* the largest dF/du less a^2/(4D): growth that stays in place */
    double advective_dt;           /* the least 2 |D|/a^2 */
    double transfer;               /* the largest h |du_x/du| by which a Robin end draws u out */
    extremum backward;             /* the most negative D, at the first time that it is */
    extremum peclet;               /* the largest |a| h/D beside a steep change */
    extremum outflow_needing_condition; /* the slope at an outflow end that needs a condition */
} coefficient_bounds;

/* Where the initial data are not finite, or NaN. Marks the arena when memory runs out. */
double find_undefined_initial_x(const bg_problem *problem, arena *memory);

typedef struct bounds_sampler bounds_sampler;

/* NULL, with the arena failed, when memory runs out. */
bounds_sampler *bounds_sampler_new(const bg_problem *problem, arena *memory);

/* Starts a coefficient_bounds from the initial and boundary data, and from the exact solution if
 * they come from it. False when memory runs out. */
bool bounds_from_data(bounds_sampler *s, coefficient_bounds *out);

typedef void state_sampler(void *context, double t, const double *x, size_t count, double *u);

/* Adds a computed state to the coefficient_bounds. */
void bounds_add_state(bounds_sampler *s, coefficient_bounds *out, double t, state_sampler *sample,
                      void *context);
bool bounds_are_equal(const coefficient_bounds *a, const coefficient_bounds *b);
