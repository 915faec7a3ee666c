#include "service/trimmer.h"

#include "runtime/log.h"
#include "runtime/periodic.h"

#include <math.h>
#include <pthread.h>
#include <stdlib.h>

static const double PERIOD = 0.25;

struct trimmer {
    service_context *context;
    periodic *thread;
    atomic_bool stopping;
    atomic_bool has_backlog; /* The thread is busy with it, so others leave the work to it. */
    pthread_mutex_t lock;
    char spared[STORE_ID_SIZE];
};

static void note_eviction(void *context, const char *id) {
    service_context *s = context;
    s->counters.evictions++;
    log_line(LOG_INFO, "eviction", "run", id, NULL);
    waiters_notify(s->waiters, id);
}

/* Each of these gives whether it did anything. */
static bool evict(trimmer *t) {
    service_context *s = t->context;
    char spared[STORE_ID_SIZE];
    pthread_mutex_lock(&t->lock);
    memcpy(spared, t->spared, sizeof spared);
    pthread_mutex_unlock(&t->lock);
    return isfinite(s->settings.cache_bytes) &&
           store_evict(s->store, (int64_t)s->settings.cache_bytes, spared, note_eviction, s) ==
               STORE_OK;
}

static bool sweep(trimmer *t) {
    store *s = t->context->store;
    bool swept = store_sweep_runs(s) == STORE_OK;
    while (!t->stopping && store_sweep_studies(s, context_notify, t->context) == STORE_OK)
        swept = true;
    return swept;
}

static void trim_all(void *context) {
    trimmer *t = context;
    size_t rounds = 0;
    while (!t->stopping && (sweep(t) || evict(t)))
        t->has_backlog = ++rounds > 2;
    if (rounds > 0)
        store_shrink(t->context->store);
    t->has_backlog = false;
}

void trimmer_sweep(trimmer *t) {
    if (sweep(t) && !t->has_backlog)
        store_shrink(t->context->store);
}

void trimmer_make_room(trimmer *t, const char *id) {
    pthread_mutex_lock(&t->lock);
    memcpy(t->spared, id, sizeof t->spared);
    pthread_mutex_unlock(&t->lock);
    if (!t->has_backlog && evict(t))
        trimmer_sweep(t);
}

trimmer *trimmer_start(service_context *context) {
    trimmer *t = calloc(1, sizeof *t);
    if (!t)
        return NULL;
    t->context = context;
    pthread_mutex_init(&t->lock, NULL);
    t->thread = periodic_start("trimmer", PERIOD, trim_all, t);
    if (t->thread)
        return t;
    trimmer_stop(t);
    return NULL;
}

void trimmer_stop(trimmer *t) {
    if (!t)
        return;
    t->stopping = true;
    periodic_stop(t->thread);
    pthread_mutex_destroy(&t->lock);
    free(t);
}
