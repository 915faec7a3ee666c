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

/* Adds or replaces a value. A new name is ignored if the list is full. */
void figures_set(figures *list, const char *name, double value);
/* Returns NaN if the name is absent. */
double figures_get(const figures *list, const char *name);
