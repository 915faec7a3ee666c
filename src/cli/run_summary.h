/* What `burgersd run` prints on a terminal for one run: how it went, its warnings, a small table
 * and a plot of each output. */
#pragma once

#include "wire/solution.h"

/* `solution` has been started, and gives the outputs to show. */
void run_summary_write(text *out, const bg_problem *problem, const bg_result *result,
                       solution_writer *solution);
