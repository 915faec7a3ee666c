/* What pool.c, which hands runs out, shares with batch.c and job.c, which see them through. */
#pragma once

#include "service/batch.h"
#include "service/pool.h"
#include "util/crew.h"
#include "util/thread.h"

typedef struct worker {
    pool *pool;
    pthread_t thread;
    bool express;
    batch batch;
    /* Under the pool's lock. The id is empty between runs. */
    char id[ID_SIZE];
    attempt claim;
    bool out_of_space; /* the run has failed, and there is no room even to record that */

    _Atomic double progress;
    atomic_bool doubt;
    char signal_stack[1 << 16];
} worker;

struct pool {
    service *owner;
    worker *workers;
    size_t count, started;
    crew *helpers; /* who stand in for idle workers on a large run; may be NULL */

    pthread_mutex_t lock;
    pthread_cond_t queue_changed, express_needed, memory_freed;
    uint64_t queue_version;
    double last_start, last_reclaim; /* of a run by an ordinary worker; of lapsed claims */
    double reserved_bytes;
    atomic_size_t idle; /* ordinary workers without a run */
    atomic_uint_fast64_t urgent_runs;
    atomic_bool stopping;
};

/* Solves a claimed run, and stores the outcome or leaves it with the batch; or gives the claim up.
 */
void job_run(worker *w, const run_record *claimed);
/* Puts a run back in the queue, however long the store makes that take. */
void job_release(worker *w, const run_record *claimed, bool slow);
/* Counts and logs a run that is stored, and wakes those who wait for it. */
void job_announce(service *s, const char *id, const parcel *stored);

void put_storage_full(text *out);
