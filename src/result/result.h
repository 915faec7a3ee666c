/* The result of a run: its frames, error norms, report and any failure. A run that fails keeps
 * the frames that it reached. */
#pragma once

#include "base/arena.h"
#include "result/report.h"

typedef enum failure_code {
    FAIL_NONE,
    FAIL_DIVERGED,
    FAIL_NOT_POSITIVE,
    FAIL_NO_CONVERGENCE,
    FAIL_ILL_POSED,
    FAIL_UNRESOLVED,
    FAIL_TIME_LIMIT,
    FAIL_CANCELLED,
    FAILURE_CODES
} failure_code;

extern const char *const failure_names[FAILURE_CODES];

typedef struct failure {
    failure_code code;
    double t;
    char message[MESSAGE_SIZE];
} failure;

PRINTF_LIKE(4) void failure_set(failure *out, failure_code code, double t, const char *format, ...);

/* `return FAIL(failure, code, t, format, ...);` records the failure and returns false. */
#define FAIL(...) (failure_set(__VA_ARGS__), false)

enum { NORMS = BG_REL_LINF + 1 };

extern const char *const norm_names[NORMS];

struct bg_result {
    arena memory;
    size_t frames, points; /* `frames` counts those reached */
    double *t, *x, *u, *mass;
    double *exact, (*norms)[NORMS]; /* NULL without an exact solution; NaN where it has no value */
    report report;
    failure failure;
};
