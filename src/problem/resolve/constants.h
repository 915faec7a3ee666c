/* Evaluates the numbers of a spec that are given as expressions, such as "L1 + L2". This comes
 * before the spec is resolved, since its setters take plain numbers. */
#pragma once

#include "expr/graph.h"
#include "problem/spec.h"

/* Set `spec` and zero the rest. Each parameter is evaluated once, so they must not change. */
typedef struct constants {
    bg_spec *spec;
    arena memory;
    struct known_constant *known;
    int depth;
} constants;

/* Sets a finite value, and marks the parameters that went into it as used. An error has no pointer.
 */
bool constants_evaluate(constants *c, const char *source, double *value, bg_error *error);
void constants_free(constants *c);
