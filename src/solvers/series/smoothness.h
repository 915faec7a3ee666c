/* Refuses a problem that has no Taylor series in x, as the series methods need. */
#pragma once

#include "problem/problem.h"

bool check_smoothness(bg_problem *problem, bg_error *error);
