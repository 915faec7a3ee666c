#include "base/figures.h"

#include <math.h>
#include <string.h>

static size_t find(const figures *list, const char *name) {
    size_t i = 0;
    while (i < list->count && strcmp(list->items[i].name, name) != 0)
        i++;
    return i;
}

void figures_set(figures *list, const char *name, double value) {
    size_t i = find(list, name);
    if (i == MOST_FIGURES)
        return;
    list->count += i == list->count;
    list->items[i].name = name;
    list->items[i].value = value;
}

double figures_get(const figures *list, const char *name) {
    size_t i = find(list, name);
    return i < list->count ? list->items[i].value : NAN;
}
