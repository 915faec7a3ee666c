/* The checks of data.h for a system: that its initial data, boundary conditions and exact solution
 * agree. */
#pragma once

#include "problem/problem.h"
#include "result/report.h"

/* Adds nodes to `g`, a copy of the problem's graph, and marks the arena if memory runs out. */
void check_system_data(const bg_problem *problem, expr_graph *g, arena *memory, report *out);
