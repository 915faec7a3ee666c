/* The range of u about the data in which an equation, or a boundary condition, has a meaning.
 *
 * It ends where a root or a logarithm loses its value, where diffusion turns backward, or at a
 * pole. A solution may come to rest on such an end, as a concentration does on 0, and a polynomial
 * then dips a little beyond it. So the solver continues the equation past a `guarded` end, and
 * checks that u goes no further than its error allows. */
#pragma once

#include "checks/probe.h"
#include "result/result.h"

enum { LOWER, UPPER };

typedef struct range_end {
    double singular; /* where the range ends; infinite if it does not */
    bool guarded;
    double level; /* that u rests on: `singular`, or an equilibrium just short of a pole */
} range_end;

typedef struct admissible_range {
    range_end ends[2];
} admissible_range;

#define WHOLE_LINE ((admissible_range){{{.singular = -INFINITY}, {.singular = INFINITY}}})

/* The direction in which the range lies from an end. */
static inline double inward_of(int end) {
    return end == LOWER ? 1 : -1;
}

/* `diffusion` is the coefficient of u_xx in `value`, or EXPR_ZERO. */
admissible_range admissible_find(const prober *p, expr value, expr diffusion);

/* Says that u has gone well beyond a guarded end, and what to do. The first returns false. */
bool admissible_fail(failure *out, int end, double level, double x, double t);
void admissible_warn(report *out, int end, double level, double reached);
