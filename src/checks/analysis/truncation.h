/* Finds whether a scheme is consistent with its equation, and its orders, by Taylor expansion. */
#pragma once

#include "problem/coefficient_bounds.h"
#include "problem/formula/difference_scheme.h"

typedef enum consistency {
    CONSISTENT,
    CONDITIONAL,
    INCONSISTENT,
    UNDETERMINED /* the formula has no expansion in whole powers of the steps */
} consistency;

typedef struct truncation {
    consistency verdict;
    /* Of a consistent scheme. Each is infinite if no term in that step alone was found. */
    double order_x, order_t;
    /* The step that a conditional scheme needs at this dx, if it needs one ratio; otherwise 0. */
    double needed_dt;
    char detail[320]; /* a clause that explains the verdict; empty if it is consistent */
} truncation;

/* `data` gives the range of u. `dt` is the step that the problem has or may get. False if memory
 * runs out. */
bool find_truncation(difference_scheme *s, const coefficient_bounds *data, double dt,
                     truncation *out);
