/* Denominator functions and step limits that several schemes share. */
#pragma once

#include "problem/coefficient_bounds.h"
#include "problem/formula/text.h"

#define ZHANG_2014 "Zhang, Wang and Ding, J. Appl. Math. 2014, 597926"
#define KOROGLU_2021 "Köroğlu and Aydın, Turk. J. Math. 45(2), 2021"
#define HUXLEY_PAPER "Appadu, İnan and Tijani, Symmetry 11, 1333"

/* The nonstandard denominator function (e^(rate step) - 1)/rate, which tends to `step` as the
 * rate tends to 0. */
double denominator(double rate, double step);

/* The same function, and the second difference, as definitions for the published formulas. */
#define DEFINE_E                                                                                   \
    { "E(rate, step)", "if(rate == 0, step, (exp(rate*step) - 1)/rate)" }
#define DEFINE_D2                                                                                  \
    { "d2[n,j]", "u[n,j+1] - 2*u[n,j] + u[n,j-1]" }

/* What a scheme divides by in place of its steps: `space` in place of h, and
 * denominator(time_rate, k) in place of k. A standard scheme has {h, 0}. */
typedef struct denominators {
    double space, time_rate;
} denominators;

/* The step limit of a scheme U = (R (m + p) + (1 - 2R) u + ...)/(1 + r (u - m) + ...), which
 * keeps 0 <= u <= bound while 1 - 2R - r bound >= 0. It is stable while that holds with
 * the largest |u| of the data for the bound. Here R = nu phi/psi^2 and r = alpha
 * phi/psi, where phi and psi are the denominators in time and space. */
void limit_by_bounds(const bg_problem *problem, const coefficient_bounds *data, denominators steps,
                     double bound, double k, step_limit *out);

/* The von Neumann stability limit of a forward Euler step, with the coefficients frozen at their
 * worst values. `one_sided` says that u_x is a one-sided difference, which adds |a|/h to the
 * damping of the shortest wave. */
void limit_by_freezing(const bg_problem *problem, const coefficient_bounds *data,
                       denominators steps, bool one_sided, double k, step_limit *out);
