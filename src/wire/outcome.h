/* Writes the JSON that describes a run: its status, its report, its summary for a study, and the
 * result of validating it. */
#pragma once

#include "result/result.h"
#include "wire/canonical.h"

#include <stdint.h>

/* Writes the report of a finished run: an object with the names of its outputs, its failure, error
 * norms, diagnostics, warnings and notes. */
void put_report(text *out, const bg_result *result);
/* Writes the report of a run that failed outside the solver, and so has only its failure. */
void put_bare_failure(text *out, const char *code, const char *message);

/* Writes the member "warnings". */
void put_warnings(text *out, const report *findings);

/* The most points of output.x for which a summary lists the errors. */
enum { MOST_SUMMARY_POINTS = 1000 };

/* Writes the object from which a study's row is made: the run's failure, warnings and running
 * time, and its errors and series where it ended. */
void put_summary(text *out, const bg_problem *problem, const bg_result *result);

/* Writes a summary with the members that the problem's run will have, and arbitrary numbers. */
void put_placeholder_summary(text *out, const bg_problem *problem);

/* Writes the reply to /v1/validate. Returns false if memory runs out. */
bool put_validation(text *out, const bg_problem *problem, const run_order *order);

/* Times are milliseconds since 1970, or 0 for "not yet". */
typedef struct run_view {
    const char *id, *status, *spec;
    const char *report; /* NULL until it has finished */
    double progress;
    int64_t created_at, started_at, finished_at;
    bool linked; /* the run is in a store, so its JSON includes links to its URLs */
} run_view;

/* Writes the run's object but not its closing brace, so that the caller may add the solution. */
void put_run_open(text *out, const run_view *view);
