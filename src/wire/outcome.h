/* A run's findings as JSON. */
#pragma once

#include "result/result.h"
#include "wire/canonical.h"

#include <stdint.h>

/* What a finished run reports: its failure, error norms, diagnostics, warnings and notes. An
 * object. */
void put_report(text *out, const bg_result *result);
/* The same for a run that failed outside the solver, and has nothing else to report. */
void put_bare_failure(text *out, const char *code, const char *message);

/* A summary has the errors at this many listed points at most. */
enum { MOST_SUMMARY_POINTS = 1000 };

/* What a study's row needs of a run. An object. */
void put_summary(text *out, const bg_problem *problem, const bg_result *result);

/* The reply to /v1/validate. False when memory runs out. */
bool put_validation(text *out, const bg_problem *problem, const run_order *order);

/* Times are milliseconds since 1970, or 0 for "not yet". */
typedef struct run_view {
    const char *id, *status, *spec;
    const char *report; /* NULL until it has finished */
    double progress;
    int64_t created_at, started_at, finished_at;
    bool linked; /* it is in a store, and has routes */
} run_view;

/* Leaves the object open, so that a solution may follow. */
void put_run_open(text *out, const run_view *view);
