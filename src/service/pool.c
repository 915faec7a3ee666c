#include "base/clock.h"
#include "base/decimal.h"
#include "runtime/log.h"
#include "service/crash.h"
#include "service/worker.h"

#include <stdlib.h>
#include <string.h>

/* The express worker steps in once no other has started a run for this long. */
static const double EXPRESS_DELAY = 0.002;
/* How often to try a store that was unavailable, or that other daemons add to. */
static const double RETRY_PERIOD = 0.5;

/* In a store of one daemon, the claims found at the start are a dead one's. No new claim is made
 * until they are back in the queue. */
static store_status resume(pool *p) {
    store_status status = STORE_OK;
    int64_t count = 0;
    pthread_mutex_lock(&p->resume_lock);
    if (!p->resumed && !store_is_shared(p->owner->store))
        status = store_reclaim(p->owner->store, &count);
    p->resumed = status == STORE_OK;
    pthread_mutex_unlock(&p->resume_lock);
    if (count > 0)
        log_line(LOG_WARNING, "resume", "#runs", decimal((double)count).text, NULL);
    return status;
}

/* These three are called with the lock held. */
static bool await_turn(worker *w) {
    pool *p = w->pool;
    while (w->express && !p->stopping) {
        p->express_asleep = p->idle > 0;
        if (p->express_asleep)
            pthread_cond_wait(&p->express_needed, &p->lock);
        else if (clock_seconds() < p->last_start + EXPRESS_DELAY)
            condition_wait_until(&p->express_needed, &p->lock, p->last_start + EXPRESS_DELAY);
        else
            break;
    }
    return !p->stopping;
}

static bool claim(worker *w, run_record *record, store_status *status) {
    pool *p = w->pool;
    w->doubt = false;
    pthread_mutex_unlock(&p->lock);
    *status = resume(p);
    if (*status == STORE_OK)
        *status =
            store_claim(p->owner->store, w->express, p->owner->settings.lease_seconds, record);
    pthread_mutex_lock(&p->lock);
    return *status == STORE_OK;
}

static void work_on(worker *w, const run_record *record, bool from_batch) {
    pool *p = w->pool;
    memcpy(w->id, record->id, sizeof w->id);
    w->claim = record->attempt;
    w->progress = 0;
    p->last_start = w->express ? p->last_start : clock_seconds();
    if (!w->express && --p->idle == 0 && p->express_asleep)
        pthread_cond_signal(&p->express_needed);
    p->owner->counters.busy_workers++;
    pthread_mutex_unlock(&p->lock);
    crash_blame(record->id);
    job_run(w, record, from_batch);
    crash_blame(NULL);
    pthread_mutex_lock(&p->lock);
    p->owner->counters.busy_workers--;
    p->idle += !w->express;
    w->id[0] = '\0';
    w->out_of_space = false;
}

static void *work(void *context) {
    worker *w = context;
    pool *p = w->pool;
    run_record record = {0};
    crash_prepare_thread(w->signal_stack, sizeof w->signal_stack);
    pthread_mutex_lock(&p->lock);
    while (await_turn(w)) {
        uint64_t seen = p->queue_version, offers = p->offers;
        store_status status = STORE_OK;
        bool cleared = w->cleared_version == seen;
        bool from_batch = !w->express && cleared && batcher_take(p->batcher, &record);
        if (from_batch || claim(w, &record, &status))
            work_on(w, &record, from_batch);
        if (status != STORE_OK || record.quick_member)
            w->cleared_version = seen;
        run_record_free(&record);
        if (status == STORE_OK || !cleared || seen != p->queue_version || offers != p->offers ||
            p->stopping)
            continue;
        if (status == STORE_NOT_FOUND && !store_is_shared(p->owner->store))
            pthread_cond_wait(&p->queue_changed, &p->lock);
        else
            condition_wait_until(&p->queue_changed, &p->lock, clock_seconds() + RETRY_PERIOD);
    }
    pthread_mutex_unlock(&p->lock);
    return NULL;
}

pool *pool_new(service *owner) {
    size_t ordinary = (size_t)owner->settings.workers;
    pool *p = calloc(1, sizeof *p);
    worker *workers = calloc(ordinary + 1, sizeof *workers);
    if (!p || !workers) {
        free(p);
        free(workers);
        return NULL;
    }
    p->owner = owner;
    p->workers = workers;
    p->count = ordinary ? ordinary + 1 : 0;
    p->idle = ordinary;
    for (size_t i = 0; i <= ordinary; i++)
        workers[i].pool = p;
    workers[ordinary].express = true;
    pthread_mutex_init(&p->lock, NULL);
    pthread_mutex_init(&p->resume_lock, NULL);
    condition_init(&p->queue_changed);
    condition_init(&p->express_needed);
    condition_init(&p->memory_freed);
    return p;
}

bool pool_start(pool *p) {
    resume(p);
    if (p->owner->settings.workers > 1)
        p->helpers = helper_threads_new((size_t)p->owner->settings.workers - 1, &p->idle);
    p->owner->settings.policy.helpers = p->helpers;
    p->owner->settings.policy.share = p->helpers ? parallel_for : NULL;
    if (p->count > 0 && !(p->batcher = batcher_start(p->owner)))
        return false;
    for (; p->started < p->count; p->started++) {
        worker *w = &p->workers[p->started];
        if (!thread_start(&w->thread, w->express ? "express" : "worker", work, w))
            return false;
    }
    return true;
}

void pool_stop(pool *p) {
    if (!p)
        return;
    pthread_mutex_lock(&p->lock);
    p->stopping = true;
    pthread_cond_broadcast(&p->queue_changed);
    pthread_cond_broadcast(&p->express_needed);
    pthread_mutex_unlock(&p->lock);
    for (size_t i = 0; i < p->started; i++)
        pthread_join(p->workers[i].thread, NULL);
    batcher_stop(p->batcher);
}

void pool_free(pool *p) {
    if (!p)
        return;
    batcher_free(p->batcher);
    helper_threads_free(p->helpers);
    pthread_cond_destroy(&p->queue_changed);
    pthread_cond_destroy(&p->express_needed);
    pthread_cond_destroy(&p->memory_freed);
    pthread_mutex_destroy(&p->lock);
    pthread_mutex_destroy(&p->resume_lock);
    free(p->workers);
    free(p);
}

void pool_wake(pool *p, bool urgent) {
    pthread_mutex_lock(&p->lock);
    p->queue_version++;
    p->urgent_runs += urgent && p->idle == 0;
    pthread_cond_broadcast(&p->queue_changed);
    pthread_mutex_unlock(&p->lock);
}

void pool_offer(pool *p) {
    pthread_mutex_lock(&p->lock);
    p->offers++;
    pthread_cond_broadcast(&p->queue_changed);
    pthread_mutex_unlock(&p->lock);
}

void pool_recheck_run(pool *p, const char *id) {
    pthread_mutex_lock(&p->lock);
    /* A worker without an id may have claimed this very run a moment ago. */
    for (worker *w = p->workers; w < p->workers + p->count; w++)
        if (!id || !w->id[0] || strcmp(w->id, id) == 0)
            w->doubt = true;
    pthread_mutex_unlock(&p->lock);
}

static bool has_claim(const worker *w, attempt claim) {
    return w->id[0] && w->claim.serial == claim.serial && w->claim.number == claim.number;
}

void pool_recheck_claim(pool *p, attempt claim) {
    pthread_mutex_lock(&p->lock);
    for (worker *w = p->workers; w < p->workers + p->count; w++)
        if (has_claim(w, claim))
            w->doubt = true;
    pthread_mutex_unlock(&p->lock);
}

size_t pool_most_claims(const pool *p) {
    return p->count + BATCHER_MOST_CLAIMS;
}

size_t pool_list_claims(pool *p, renewal *claims) {
    size_t count = p->batcher ? batcher_list_claims(p->batcher, claims) : 0;
    pthread_mutex_lock(&p->lock);
    for (worker *w = p->workers; w < p->workers + p->count; w++)
        if (w->id[0])
            claims[count++] = (renewal){.claim = w->claim, .progress = w->progress};
    pthread_mutex_unlock(&p->lock);
    return count;
}

void pool_describe(pool *p, run_record *record) {
    pthread_mutex_lock(&p->lock);
    for (worker *w = p->workers; w < p->workers + p->count; w++) {
        if (!has_claim(w, record->attempt))
            continue;
        record->progress = w->progress;
        if (w->out_of_space) {
            record->status = RUN_FAILED;
            put_storage_full(&record->report);
        }
    }
    pthread_mutex_unlock(&p->lock);
}
