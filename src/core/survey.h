/* The equation's coefficients at their worst over some states of u. With
 * D = dF/du_xx, a = dF/du_x and the rate dF/du, they decide well-posedness and stability. */
#pragma once

#include "core/problem.h"

typedef struct sighting {
    double value, x, t; /* `value` is 0 if nothing was seen */
} sighting;

typedef struct survey {
    double least_u, greatest_u;
    double diffusion, speed, rate; /* the largest magnitudes */
    double decay;                  /* the largest -dF/du */
    double flat_rate;              /* the largest |dF/du| that a flat u would have */
    double growth;                 /* the largest dF/du less a^2/(4D): growth that stays in place */
    double advective_dt;           /* the least 2 |D|/a^2 */
    double transfer;               /* the largest h |du_x/du| by which a Robin end draws u out */
    sighting backward;             /* the most negative D, at the first time that it is */
    sighting peclet;               /* the largest |a| h/D beside a steep change */
    sighting needy_outflow;        /* the slope at an outflow end that needs a condition */
} survey;

/* Where the initial data are not finite, or NaN. Marks the arena when memory runs out. */
double survey_undefined_x(const bg_problem *problem, arena *memory);

typedef struct surveyor surveyor;

/* NULL, with the arena failed, when memory runs out. */
surveyor *surveyor_new(const bg_problem *problem, arena *memory);

/* Starts a survey from the initial and boundary data, and from the exact solution if they come
 * from it. False when memory runs out. */
bool survey_data(surveyor *s, survey *out);

typedef void state_sampler(void *context, double t, const double *x, size_t count, double *u);

/* Adds a computed state to the survey. */
void survey_state(surveyor *s, survey *out, double t, state_sampler *sample, void *context);
bool survey_is_same(const survey *a, const survey *b);
