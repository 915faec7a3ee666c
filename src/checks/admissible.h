/* The range of u around the data in which an equation, or a boundary condition, is defined and
 * well posed.
 *
 * The range ends where a root or a logarithm becomes undefined, where diffusion turns backward,
 * or at a pole. A solution may settle on such an end, as a concentration does on 0, and its
 * polynomial approximation then overshoots slightly. An end is `guarded` if the solver extends
 * the equation past it, and checks that the overshoot stays within the solver's error. */
#pragma once

#include "checks/probe.h"
#include "result/result.h"

enum { LOWER, UPPER };

typedef struct range_end {
    double singular; /* where the range ends; infinite if it does not */
    bool guarded;
    /* Where u settles: `singular`, or an equilibrium just short of a pole. */
    double level;
} range_end;

typedef struct admissible_range {
    range_end ends[2];
} admissible_range;

#define WHOLE_LINE ((admissible_range){{{.singular = -INFINITY}, {.singular = INFINITY}}})

/* The direction in which the range lies from an end. */
static inline double inward_of(int end) {
    return end == LOWER ? 1 : -1;
}

/* Finds the range in which the expression `value` is usable. `diffusion` is its coefficient of
 * u_xx, or EXPR_ZERO. */
admissible_range admissible_find(const prober *p, expr value, expr diffusion);

/* Report that u has gone well beyond a guarded end, and the remedy. admissible_fail returns
 * false. */
bool admissible_fail(failure *out, int end, double level, double x, double t);
void admissible_warn(report *out, int end, double level, double reached);
