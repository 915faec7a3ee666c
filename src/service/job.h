/* Takes one claimed run to its end: parses its spec, solves it and stores the outcome.
 *
 * However that goes, the run is not left claimed. It is stored as succeeded or failed, or handed to
 * the batcher to store, or put back in the queue, unless the claim was lost already. */
#pragma once

#include "service/batcher.h"
#include "service/memory_budget.h"

/* What all jobs share. */
typedef struct job_resources {
    service_context *context;
    trimmer *trimmer;
    batcher *batcher;
    memory_budget memory;
} job_resources;

/* `from_batch` says that the batcher claimed the run, and so may store it too. */
void job_run(job_resources *shared, worker *w, const run_record *claimed, bool from_batch);
