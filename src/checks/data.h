/* Checks that the initial data, the boundary data and the exact solution agree with each other. */
#pragma once

#include "problem/problem.h"
#include "result/report.h"

/* Reports each mismatch that is significant beside `size`, the largest |u| in the data. May add
 * to `g`, which is a copy of the problem's graph. */
void check_data(const bg_problem *problem, expr_graph *g, arena *memory, double size, report *out);
