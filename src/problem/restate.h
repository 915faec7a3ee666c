/* Restates a message about the standard form (see problem.h) in the user's terms.
 *
 * Messages everywhere speak of u, x and t. Here those words and their derivatives become the
 * user's names, and "t = 0.5" becomes the user's time. Text in single quotes is left alone, so
 * that is where a message puts a name that the user chose. */
#pragma once

#include "problem/problem.h"

/* Rewrites the message in place, within `size` bytes. */
void restate(const bg_problem *problem, char *message, size_t size);
/* The same, where u stands for this unknown and not the first. */
void restate_for(const bg_problem *problem, size_t unknown, char *message, size_t size);
