/* Checks that the initial data, the boundary data and the exact solution agree with each other. */
#pragma once

#include "problem/problem.h"
#include "result/report.h"

/* Reports each mismatch that is significant beside `size`, the largest |u| in the data. May add
 * to `g`, which is a copy of the problem's graph. */
void check_data(const bg_problem *problem, expr_graph *g, arena *memory, double size, report *out);

/* The mismatches that earn a warning, as fractions of the size of u. At a corner (t = 0 at an
 * end) they are looser: a tail cut off at 1e-7 is harmless, and a wrong slope does much less
 * harm than a wrong value. */
#define EXACT_SHARE 1e-8
#define CORNER_SHARE 1e-6
#define CORNER_SLOPE_SHARE 1e-3

/* Reports a mismatch at a corner: as a note under `adaptive`, and otherwise as a warning. */
void report_incompatible_data(const bg_problem *problem, const char *mismatch, report *out);
