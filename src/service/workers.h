/* The state of the worker threads: which run each has, and the signals that wake them.
 *
 * Other threads use it to announce new work and cancellations, and to read progress. The threads
 * themselves are in pool.c. Besides the workers asked for, the table has an express one. */
#pragma once

#include "runtime/thread.h"
#include "store/store.h"

#include <stdatomic.h>

typedef struct worker {
    bool express;
    /* These three are under the table's lock. The id is empty between runs. */
    char id[STORE_ID_SIZE];
    attempt claim;
    bool out_of_space; /* the run has failed, and there is no room even to record that */

    _Atomic double progress;
    atomic_bool must_recheck; /* its claim, since the run may have been cancelled */
} worker;

typedef struct worker_table {
    pthread_mutex_t lock;
    pthread_cond_t queue_changed;
    /* These count the changes to the store's queue, and the batches that the batcher has claimed.
     * A worker sleeps only if neither has moved since it last looked for work. */
    uint64_t queue_version, batch_version;
    atomic_size_t idle; /* ordinary workers without a run */
    /* Counts the quick runs that clients asked for while every ordinary worker was busy. */
    atomic_uint_fast64_t urgent_runs;
    atomic_bool stopping;
    size_t count;
    worker items[]; /* the express one last */
} worker_table;

/* With no ordinary workers there is no express one either. NULL when memory runs out. */
worker_table *workers_new(size_t ordinary);
void workers_free(worker_table *table);

/* Says that runs were queued; `urgent` if a client asked for a quick one directly. */
void workers_wake(worker_table *table, bool urgent);
/* Says that the batcher has claimed runs. */
void workers_wake_for_batch(worker_table *table);
/* Makes the worker that has this run, or with NULL every worker, check that it still has its claim.
 */
void workers_recheck_run(worker_table *table, const char *id);
void workers_recheck_claim(worker_table *table, attempt claim);

/* Lists the workers' claims, and gives their number. */
size_t workers_list_claims(worker_table *table, renewal *claims);
/* If a worker has the claim, sets the last two from its state. */
void workers_describe(worker_table *table, attempt claim, double *progress, bool *out_of_space);
