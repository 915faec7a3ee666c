#include "core/report.h"

#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

const char *const warning_names[WARNING_CODES] = {
    "exact-not-a-solution", "exact-mismatch",        "incompatible-data", "ill-posed",
    "unstable-step",        "bounds-not-guaranteed", "round-off-growth",  "under-resolved",
    "tolerance-not-met",
};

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

void report_warn(report *out, warning_code code, const char *format, ...) {
    if (report_has(out, code))
        return;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(out->warnings[code], MESSAGE_SIZE, format, arguments);
    va_end(arguments);
}
