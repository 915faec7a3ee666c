/* Evaluates the quantities on a solve's frames, and estimates their errors from another solve. */
#pragma once

#include "solvers/adaptive/sequence.h"

/* Sets path->quantities, unless that is done or the problem has none. Their estimates start as NaN.
 * Marks the run's arena if memory runs out. */
void measure_quantities(const solve_sequence *sequence, trajectory *path);

/* Measures both solves, and sets the tighter one's estimates over the frames that both reached. */
void compare_quantities(const solve_sequence *sequence, trajectory *looser, trajectory *tighter);
