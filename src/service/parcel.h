/* A solved run, as it will be stored. */
#pragma once

#include "service/service.h"

/* It owns the memory that its outcome points to. */
typedef struct parcel {
    run_outcome outcome;
    text report, summary;
    double *chunk;
    const char *failure; /* its code, or NULL */
    double seconds;
} parcel;

/* Packs all but the chunk's values. False when memory runs out; free it either way. */
bool parcel_pack(parcel *out, const bg_problem *problem, const bg_result *result, double progress);
void parcel_free(parcel *solved);

/* Once it is stored: counts it, logs it, and wakes those who wait for it. */
void parcel_announce(const parcel *stored, service *s, const char *id);
