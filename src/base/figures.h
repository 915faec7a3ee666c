/* A short list of named numbers, such as the diagnostics of a run. The names are not copied. */
#pragma once

#include <stddef.h>

enum { MOST_FIGURES = 20 };

typedef struct figures {
    struct {
        const char *name;
        double value;
    } items[MOST_FIGURES];
    size_t count;
} figures;

void figures_set(figures *list, const char *name, double value);
/* NaN if absent. */
double figures_get(const figures *list, const char *name);
