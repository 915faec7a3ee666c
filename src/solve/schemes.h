/* The list of all the schemes that a spec can name. */
#pragma once

#include "problem/scheme.h"

/* Ends with NULL. A name may recur for different equations. */
extern const scheme *const schemes[];

/* What all typed schemes share. A problem has a copy, with its own name and formula. */
extern const scheme scheme_typed;
