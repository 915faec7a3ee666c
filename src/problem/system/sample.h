/* Evaluates expressions of a system at one point, before it is solved. */
#pragma once

#include "problem/system/system.h"

typedef enum sample_state {
    STATE_DATA,    /* the initial data, and NaN for whatever they do not give */
    STATE_GUESSED, /* the initial data, and arbitrary values for the rest */
    STATE_GENERIC, /* arbitrary values throughout, at which no formula is likely to be special */
} sample_state;

/* Adds nodes to `g`, which is the problem's graph or a copy. */
double system_sample(const bg_problem *problem, expr_graph *g, expr e, double x,
                     sample_state state);

/* The same for each of the system's coefficients. NULL if memory runs out. */
double *system_sample_coefficients(const bg_problem *problem, double x, sample_state state,
                                   arena *memory);

/* Substitutes a formula for each unknown in an expression of the user's, and in the functionals
 * that it uses. `integrate` gives what stands for an integral, whose integrand is then in x and t.
 */
typedef expr integral_maker(void *context, expr integrand);
expr system_on_solution(const bg_problem *problem, expr_graph *g, expr e, formula_set solution,
                        integral_maker *integrate, void *context);
