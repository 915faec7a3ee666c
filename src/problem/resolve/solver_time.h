/* Changes an expression from the user's time to the solver's, which starts at 0 and rises. */
#pragma once

#include "problem/problem.h"

expr in_solver_time(bg_problem *problem, expr e);
