/* Finds the limit of initial data at a point where their formula is undefined, as sin(x)/x is at
 * 0. */
#pragma once

#include "problem/profile.h"

/* The limit of the profile at x and t = 0, from inside the domain; at a jump, the mean of both
 * sides. NaN if it cannot be found to a millionth of the values nearby. */
double profile_limit(profile *data, const double domain[2], double x);
