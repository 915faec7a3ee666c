/* The catalogue of named equations, with their default parameters and travelling waves. The
 * formulas are text, and are parsed like those that a user types. */
#pragma once

#include <stddef.h>

enum { MOST_NAMED_PARAMETERS = 6, MOST_WAVES = 2 };

typedef struct named_parameter {
    const char *name;
    double value;
    const char *meaning;
} named_parameter;

/* u = profile(z) with z = x - x0 - c t. Each formula may use the parameters and those above it. */
typedef struct named_wave {
    const char *name;
    const char *rho; /* may be NULL */
    const char *k, *c, *profile;
    const char *note;
} named_wave;

/* Lists end at the first NULL name. The first wave is "travelling-wave". */
typedef struct named_equation {
    const char *name, *title, *text;
    named_parameter parameters[MOST_NAMED_PARAMETERS + 1];
    named_wave waves[MOST_WAVES + 1];
} named_equation;

extern const named_equation named_equations[];
