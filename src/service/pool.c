#include "service/pool.h"

#include "base/clock.h"
#include "base/decimal.h"
#include "runtime/log.h"
#include "runtime/parallel_for.h"
#include "service/crash.h"
#include "service/job.h"

#include <stdlib.h>
#include <string.h>

/* The express worker steps in once no other has started a run for this long. */
static const double EXPRESS_DELAY = 0.002;
/* How often to try a store that was unavailable, or that other daemons add to. */
static const double RETRY_PERIOD = 0.5;

typedef struct worker_thread {
    pool *pool;
    worker *state;
    pthread_t thread;
    /* The queue's version when it last held nothing that goes before the batcher's runs. */
    uint64_t cleared_version;
    char signal_stack[1 << 16];
} worker_thread;

struct pool {
    job_resources shared;
    worker_table *table;
    helper_threads *helpers; /* use the cores of idle workers for a large run; may be NULL */

    pthread_mutex_t resume_lock;
    bool resumed; /* the runs that the last daemon left are back in the queue */

    /* These three are under the table's lock. */
    pthread_cond_t express_needed;
    double last_start;   /* of a run by an ordinary worker */
    bool express_asleep; /* with no time set to wake */

    size_t started;
    worker_thread threads[];
};

/* In a store of one daemon, the claims found at the start are a dead one's. No new claim is made
 * until they are back in the queue. */
static store_status resume(pool *p) {
    store *s = p->shared.context->store;
    store_status status = STORE_OK;
    int64_t count = 0;
    pthread_mutex_lock(&p->resume_lock);
    if (!p->resumed && !store_is_shared(s))
        status = store_reclaim(s, &count);
    p->resumed = status == STORE_OK;
    pthread_mutex_unlock(&p->resume_lock);
    if (count > 0)
        log_line(LOG_WARNING, "resume", "#runs", decimal((double)count).text, NULL);
    return status;
}

/* The next three are called with the table's lock held. */

/* Holds the express worker back while the others keep up. False once the pool is stopping. */
static bool await_turn(pool *p, const worker *w) {
    worker_table *table = p->table;
    while (w->express && !table->stopping) {
        p->express_asleep = table->idle > 0;
        if (p->express_asleep)
            pthread_cond_wait(&p->express_needed, &table->lock);
        else if (clock_seconds() < p->last_start + EXPRESS_DELAY)
            condition_wait_until(&p->express_needed, &table->lock, p->last_start + EXPRESS_DELAY);
        else
            break;
    }
    return !table->stopping;
}

static bool claim(pool *p, worker *w, run_record *record, store_status *status) {
    const service_context *context = p->shared.context;
    w->must_recheck = false;
    pthread_mutex_unlock(&p->table->lock);
    *status = resume(p);
    if (*status == STORE_OK)
        *status = store_claim(context->store, w->express, context->settings.lease_seconds, record);
    pthread_mutex_lock(&p->table->lock);
    return *status == STORE_OK;
}

static void work_on(pool *p, worker *w, const run_record *record, bool from_batch) {
    worker_table *table = p->table;
    service_counters *counters = &p->shared.context->counters;
    memcpy(w->id, record->id, sizeof w->id);
    w->claim = record->attempt;
    w->progress = 0;
    p->last_start = w->express ? p->last_start : clock_seconds();
    if (!w->express && --table->idle == 0 && p->express_asleep)
        pthread_cond_signal(&p->express_needed);
    counters->busy_workers++;
    pthread_mutex_unlock(&table->lock);
    crash_blame(record->id);
    job_run(&p->shared, w, record, from_batch);
    crash_blame(NULL);
    pthread_mutex_lock(&table->lock);
    counters->busy_workers--;
    table->idle += !w->express;
    w->id[0] = '\0';
    w->out_of_space = false;
}

/* Runs that clients asked for directly go first. So after each change to the queue a worker asks
 * the store, and takes from the batcher only once the store has nothing more urgent. */
static void *work(void *context) {
    worker_thread *own = context;
    pool *p = own->pool;
    worker_table *table = p->table;
    worker *w = own->state;
    run_record record = {0};
    crash_prepare_thread(own->signal_stack, sizeof own->signal_stack);
    pthread_mutex_lock(&table->lock);
    while (await_turn(p, w)) {
        uint64_t queue_version = table->queue_version, batch_version = table->batch_version;
        store_status status = STORE_OK;
        bool cleared = own->cleared_version == queue_version;
        bool from_batch = !w->express && cleared && batcher_take(p->shared.batcher, &record);
        if (from_batch || claim(p, w, &record, &status))
            work_on(p, w, &record, from_batch);
        if (status != STORE_OK || record.quick_member)
            own->cleared_version = queue_version;
        run_record_free(&record);
        if (status == STORE_OK || !cleared || queue_version != table->queue_version ||
            batch_version != table->batch_version || table->stopping)
            continue;
        if (status == STORE_NOT_FOUND && !store_is_shared(p->shared.context->store))
            pthread_cond_wait(&table->queue_changed, &table->lock);
        else
            condition_wait_until(&table->queue_changed, &table->lock,
                                 clock_seconds() + RETRY_PERIOD);
    }
    pthread_mutex_unlock(&table->lock);
    return NULL;
}

pool *pool_new(service_context *context, trimmer *trimming) {
    pool *p = calloc(1, sizeof *p + context->workers->count * sizeof(worker_thread));
    if (!p)
        return NULL;
    p->shared.context = context;
    p->shared.trimmer = trimming;
    p->table = context->workers;
    memory_budget_init(&p->shared.memory, context->settings.policy.bytes);
    pthread_mutex_init(&p->resume_lock, NULL);
    condition_init(&p->express_needed);
    return p;
}

bool pool_start(pool *p) {
    service_settings *settings = &p->shared.context->settings;
    resume(p);
    if (settings->workers > 1)
        p->helpers = helper_threads_new((size_t)settings->workers - 1, &p->table->idle);
    settings->policy.helpers = p->helpers;
    settings->policy.share = p->helpers ? parallel_for : NULL;
    if (p->table->count > 0 &&
        !(p->shared.batcher = batcher_start(p->shared.context, p->shared.trimmer)))
        return false;
    for (; p->started < p->table->count; p->started++) {
        worker_thread *own = &p->threads[p->started];
        own->pool = p;
        own->state = &p->table->items[p->started];
        if (!thread_start(&own->thread, own->state->express ? "express" : "worker", work, own))
            return false;
    }
    return true;
}

void pool_stop(pool *p) {
    if (!p)
        return;
    pthread_mutex_lock(&p->table->lock);
    p->table->stopping = true;
    pthread_cond_broadcast(&p->table->queue_changed);
    pthread_cond_broadcast(&p->express_needed);
    pthread_mutex_unlock(&p->table->lock);
    for (size_t i = 0; i < p->started; i++)
        pthread_join(p->threads[i].thread, NULL);
    batcher_stop(p->shared.batcher);
}

void pool_free(pool *p) {
    if (!p)
        return;
    batcher_free(p->shared.batcher);
    helper_threads_free(p->helpers);
    memory_budget_destroy(&p->shared.memory);
    pthread_cond_destroy(&p->express_needed);
    pthread_mutex_destroy(&p->resume_lock);
    free(p);
}

size_t pool_most_claims(const pool *p) {
    return p->table->count + BATCHER_MOST_CLAIMS;
}

size_t pool_list_claims(pool *p, renewal *claims) {
    size_t count = p->shared.batcher ? batcher_list_claims(p->shared.batcher, claims) : 0;
    return count + workers_list_claims(p->table, claims + count);
}
