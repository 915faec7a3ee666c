#include "result/report.h"
#include "problem/restate.h"

#include <stdarg.h>
#include <stdio.h>

const char *const warning_names[WARNING_CODES] = {
    "exact-not-a-solution", "exact-mismatch",        "incompatible-data",   "ill-posed",
    "unstable-step",        "bounds-not-guaranteed", "round-off-growth",    "under-resolved",
    "tolerance-not-met",    "table-exceeded",        "inconsistent-scheme", "series-diverges",
    "boundary-not-met",
};

const char *const note_names[NOTE_CODES] = {"incompatible-data", "steps-divided", "no-value",
                                            "one-sided"};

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

void report_restate(report *out, const bg_problem *problem) {
    for (size_t i = 0; i < WARNING_CODES; i++)
        restate(problem, out->warnings[i], MESSAGE_SIZE);
    for (size_t i = 0; i < NOTE_CODES; i++)
        restate(problem, out->notes[i], MESSAGE_SIZE);
}
