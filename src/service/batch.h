/* The runs that a worker has claimed together.
 *
 * A commit costs more than a small run does, so the quick members of studies are claimed and stored
 * many at a time. A batch is open only briefly: then what is solved is stored, and what is not
 * begun goes back to the queue. */
#pragma once

#include "service/service.h"

enum { MOST_BATCH_RUNS = 64 };

/* A solved run as it will be stored, with the memory that its outcome points to. */
typedef struct parcel {
    run_outcome outcome;
    text report, summary;
    double *chunk;
    const char *failure; /* its code, or NULL */
    double seconds;
} parcel;

void parcel_free(parcel *solved);

/* Starts zeroed. */
typedef struct batch {
    run_record claims[MOST_BATCH_RUNS];
    parcel parcels[MOST_BATCH_RUNS];
    size_t count, begun;
    bool open, refused; /* the store would not take it */
    double claimed_at;
    uint64_t urgent_runs; /* the pool's count then */
    size_t next_count;    /* to claim next time */
} batch;

struct worker;

store_status batch_claim(struct worker *w);
/* The next run to solve, or NULL. */
const run_record *batch_next(struct worker *w);
/* Takes over the outcome of the latest run, if the batch is open. */
bool batch_hold(batch *b, parcel *solved);
/* Whether the batch is open, and should be closed even though a run is under way. */
bool batch_is_due(const struct worker *w);
void batch_close(struct worker *w);
/* Frees the claims, once their runs are over. */
void batch_clear(batch *b);
