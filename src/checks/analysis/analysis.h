/* The analysis of a scheme, as a list of named findings. docs/analysis.md gives their meaning. */
#pragma once

#include "base/arena.h"

#include <burgers/burgers.h>

/* It is text if `text` is set, a list if `list` is, and otherwise a number. Those of one object
 * stand together, with names such as "curves.damping". */
typedef struct finding {
    const char *name, *text;
    double number;
    const double *list;
    size_t count;
} finding;

enum { MOST_FINDINGS = 48 };

struct bg_analysis {
    arena memory;
    finding findings[MOST_FINDINGS];
    size_t count;
};
