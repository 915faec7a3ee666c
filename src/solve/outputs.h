/* Makes room for a result's arrays before a solve, and puts them in the user's terms after it. */
#pragma once

#include "problem/problem.h"
#include "result/result.h"

/* False when memory runs out. The times are the solver's until outputs_finish. */
bool outputs_allocate(const bg_problem *problem, bg_result *result);

/* Changes to the user's times, in rising order, and restates the messages. Notes any quantity that
 * lacks a value somewhere. */
void outputs_finish(const bg_problem *problem, bg_result *result);
