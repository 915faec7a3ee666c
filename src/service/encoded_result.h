/* A solved run, as it will be stored. */
#pragma once

#include "service/service.h"

/* It owns the memory that its outcome points to. */
typedef struct encoded_result {
    run_outcome outcome;
    text report, summary;
    double *chunk;
    const char *failure; /* its code, or NULL */
    double seconds;
} encoded_result;

/* Packs all but the chunk's values. False when memory runs out; free it either way. */
bool result_encode(encoded_result *out, const bg_problem *problem, const bg_result *result,
                   double progress);
void encoded_result_free(encoded_result *solved);

/* Once it is stored: counts it, logs it, and wakes those who wait for it. */
void result_announce(const encoded_result *stored, service *s, const char *id);
