/* What pool.c, which hands runs out, shares with job.c, which sees one through. */
#pragma once

#include "runtime/parallel_for.h"
#include "runtime/thread.h"
#include "service/batcher.h"
#include "service/pool.h"

typedef struct worker {
    pool *pool;
    pthread_t thread;
    bool express;
    uint64_t cleared_version; /* of the queue, when it last found nothing there to go before the
                                 batcher */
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
    helper_threads *helpers; /* who stand in for idle workers on a large run; may be NULL */
    batcher *batcher;

    pthread_mutex_t resume_lock;
    bool resumed; /* the runs that the last daemon left are back in the queue */

    pthread_mutex_t lock;
    pthread_cond_t queue_changed, express_needed, memory_freed;
    uint64_t queue_version, offers;
    double last_start;   /* of a run by an ordinary worker */
    bool express_asleep; /* with no time set to wake */
    double reserved_bytes;
    atomic_size_t idle; /* ordinary workers without a run */
    atomic_uint_fast64_t urgent_runs;
    atomic_bool stopping;
};

/* Solves a claimed run and stores the outcome, or gives the claim up. */
void job_run(worker *w, const run_record *claimed, bool from_batch);

void put_storage_full(text *out);
