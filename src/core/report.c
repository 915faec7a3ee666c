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

const char *const note_names[NOTE_CODES] = {"incompatible-data", "steps-divided"};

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
    va_list arguments;
    va_start(arguments, format);
    if (!report_has(out, code))
        vsnprintf(out->warnings[code], MESSAGE_SIZE, format, arguments);
    va_end(arguments);
}

void report_note(report *out, note_code code, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    if (out->notes[code][0] == '\0')
        vsnprintf(out->notes[code], MESSAGE_SIZE, format, arguments);
    va_end(arguments);
}
