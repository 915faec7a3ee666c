/* Checks that the exact solution given for a problem really solves its equation. */
#pragma once

#include "problem/problem.h"
#include "result/report.h"

/* Warns if the residual is more than rounding error explains. May add to `g`, which is a copy of
 * the problem's graph. */
void check_exact(const bg_problem *problem, expr_graph *g, arena *memory, report *out);
