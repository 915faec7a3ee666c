/* Turns a spec into a problem: parses its expressions, fills in its defaults, and checks it. */
#pragma once

#include "problem/scheme.h"

/* As bg_problem_new. `schemes` lists those that the spec may name, and ends with NULL.
 * `typed` is the descriptor that a typed scheme starts from. */
bg_problem *problem_resolve(const bg_spec *spec, const scheme *const schemes[], const scheme *typed,
                            bg_error *error);
