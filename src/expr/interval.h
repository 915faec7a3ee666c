/* Evaluates expressions in interval arithmetic. Each result contains every value that its
 * expression takes while the variables stay in their intervals, with rounding allowed for. */
#pragma once

#include "expr/schedule.h"

/* Both ends are NaN if the expression may be undefined or unbounded there. */
typedef struct interval {
    double low, high;
} interval;

interval interval_add(interval a, interval b);
interval interval_multiply(interval a, interval b);

/* Sets values[i] for each node of the list. variables[v] is needed for each variable v in use.
 * Returns whether the expressions are certain not to jump there. */
bool interval_evaluate(const expr_schedule *list, const interval *variables, interval *values);
