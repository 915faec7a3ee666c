/* Recognises notations from textbooks and other programs, such as dT/dt and T(0, t), in an
 * expression that could not be read, and says what to write in their place. */
#pragma once

#include "problem/resolve/resolver.h"

/* Rewrites the resolver's error if `source` is in such a notation. */
void explain_other_notation(resolver *r, const char *source);
