/* What is known about a run besides its solution: warnings, notes and figures. */
#pragma once

#include "base/error.h"
#include "base/figures.h"

typedef enum warning_code {
    WARN_EXACT_NOT_A_SOLUTION,
    WARN_EXACT_MISMATCH,
    WARN_INCOMPATIBLE_DATA,
    WARN_ILL_POSED,
    WARN_UNSTABLE_STEP,
    WARN_BOUNDS_NOT_GUARANTEED,
    WARN_ROUND_OFF_GROWTH,
    WARN_UNDER_RESOLVED,
    WARN_TOLERANCE_NOT_MET,
    WARN_TABLE_EXCEEDED,
    WARN_INCONSISTENT_SCHEME,
    WARN_SERIES_DIVERGES,
    WARN_BOUNDARY_NOT_MET,
    WARNING_CODES
} warning_code;

extern const char *const warning_names[WARNING_CODES];

/* A note is a remark that does not affect the answer. */
typedef enum note_code {
    NOTE_INCOMPATIBLE_DATA,
    NOTE_STEPS_DIVIDED,
    NOTE_NO_VALUE,
    NOTE_ONE_SIDED,
    NOTE_CODES
} note_code;

extern const char *const note_names[NOTE_CODES];

enum { MESSAGE_SIZE = 480 };

typedef struct report {
    char warnings[WARNING_CODES][MESSAGE_SIZE]; /* empty where there is none */
    char notes[NOTE_CODES][MESSAGE_SIZE];
    figures diagnostics, stability;
} report;

/* These keep only the first message for each code. */
PRINTF_LIKE(3) void report_warn(report *out, warning_code code, const char *format, ...);
PRINTF_LIKE(3) void report_note(report *out, note_code code, const char *format, ...);

/* Puts every message into the user's terms; see problem/restate.h. */
void report_restate(report *out, const bg_problem *problem);

static inline bool report_has(const report *in, warning_code code) {
    return in->warnings[code][0] != '\0';
}
