/* A finished run in the form that the store takes: its report and summary as JSON, and a buffer for
 * one chunk of its arrays. */
#pragma once

#include "service/context.h"

/* Failures that are not the solver's. Posting the spec again runs it again. */
extern const bg_error NO_ROOM, NO_MEMORY;

/* It owns the memory that its outcome points to. */
typedef struct encoded_result {
    run_outcome outcome;
    text report, summary;
    double *chunk;
    const char *failure; /* its code, or NULL */
    double seconds;
} encoded_result;

/* Fills in everything but the chunk's values. False when memory runs out; free it either way. */
bool result_encode(encoded_result *out, const bg_problem *problem, const bg_result *result,
                   double progress);
void encoded_result_free(encoded_result *solved);

/* Once it is stored: counts it, logs it, and wakes those who wait for it. */
void result_announce(const encoded_result *stored, service_context *s, const char *id);
