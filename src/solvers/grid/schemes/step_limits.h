/* Denominator functions and step limits that several schemes share. */
#pragma once

#include "problem/scheme.h"

#define ZHANG_2014 "Zhang, Wang and Ding, J. Appl. Math. 2014, 597926"
#define KOROGLU_2021 "Köroğlu and Aydın, Turk. J. Math. 45(2), 2021"
#define HUXLEY_PAPER "Symmetry 11, 1333"

/* E(rate, s) = (e^(rate s) - 1)/rate, which is s at rate 0. */
double denominator(double rate, double step);

/* A scheme's stand-ins for its steps: `space` for h, and E(time_rate, k) for k. */
typedef struct denominators {
    double space, time_rate;
} denominators;

/* For v = (R (m + p) + (1 - 2R) u + ...)/(1 + r (u - m) + ...), which keeps 0 <= u <= bound while
 * 1 - 2R - r bound >= 0. R = nu phi/psi^2 and r = alpha phi/psi, for denominators phi and psi. */
void limit_by_bounds(const bg_problem *problem, const coefficient_bounds *data, denominators steps,
                     double bound, double k, step_limit *out);

/* Von Neumann's limits for a forward step, with the coefficients frozen at their worst. */
void limit_by_freezing(const bg_problem *problem, const coefficient_bounds *data,
                       denominators steps, bool one_sided, double k, step_limit *out);
