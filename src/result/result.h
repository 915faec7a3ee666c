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
    size_t unknown; /* the one that the message calls u */
} failure;

PRINTF_LIKE(4) void failure_set(failure *out, failure_code code, double t, const char *format, ...);

/* `return FAIL(failure, code, t, format, ...);` records the failure and returns false. */
#define FAIL(...) (failure_set(__VA_ARGS__), false)

enum { NORMS = BG_REL_LINF + 1 };

extern const char *const norm_names[NORMS];

/* An unknown or a quantity, as a run reports it. */
typedef struct result_output {
    const char *name;
    bool is_series;        /* it has one value for each frame, and not a row of points */
    double *values;        /* NaN where a quantity has no value */
    double error_estimate; /* as a share of its size; NaN if there is none */
    /* The rest is only for an unknown. `exact` is laid out as `values`. It and `norms` are NULL
     * without an exact solution, and NaN where that has no value. */
    double *exact, (*norms)[NORMS];
    double *mass;           /* for each frame, the integral of a field */
    double least, greatest; /* over the frames and the whole domain */
} result_output;

struct bg_result {
    arena memory;
    size_t frames, points; /* `frames` counts those reached */
    double *t, *x;
    /* The unknowns, and then the quantities in the order of their names. */
    result_output *outputs;
    size_t output_count, unknown_count;
    /* These are those of the first unknown. */
    double *u, *exact, (*norms)[NORMS], *mass;
    /* The run went from t_end back to t_start. Times rise even so, once it has finished. */
    bool backward;
    report report;
    failure failure;
};

/* How many values an output has in one frame. */
static inline size_t result_row_length(const bg_result *result, const result_output *output) {
    return output->is_series ? 1 : result->points;
}

/* The frame that the run computed last. There must be one. */
static inline size_t result_final_frame(const bg_result *result) {
    return result->backward ? 0 : result->frames - 1;
}
