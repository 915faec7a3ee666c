#include "service/service.h"

#include "service/crash.h"
#include "service/pool.h"
#include "util/log.h"

#include <math.h>
#include <stdlib.h>

const double duration_bounds[DURATION_BUCKETS - 1] = {0.001, 0.01, 0.1, 1, 10, 100, 1000};

void service_changed(void *context, const char *id) {
    service *s = context;
    if (!id || !*id)
        pool_wake(s->pool, false);
    if (id && !*id)
        return;
    pool_doubt(s->pool, id);
    watch_changed(s->watch, id);
}

void service_trim(service *s, const char *spared) {
    char id[ID_SIZE];
    while (isfinite(s->settings.cache_bytes) &&
           store_evict(s->store, (int64_t)s->settings.cache_bytes, spared, id) == STORE_OK) {
        s->counters.evictions++;
        log_line(LOG_INFO, "eviction", "run", id, NULL);
        watch_changed(s->watch, id);
    }
}

service *service_start(store *opened, const service_settings *settings, bg_error *error) {
    service *s = calloc(1, sizeof *s);
    if (!s && !OUT_OF_MEMORY(error))
        return NULL;
    s->settings = *settings;
    s->store = opened;
    s->watch = watch_new();
    s->pool = pool_new(s);
    if (settings->crash_journal)
        crash_watch(opened, settings->crash_journal);
    if (s->watch && s->pool) {
        service_trim(s, "");
        if (pool_start(s->pool) && store_listen(opened, service_changed, s))
            return s;
    }
    error_set(error, "out-of-memory", "",
              "cannot start the threads; allow more memory, or lower --workers");
    service_stop(s);
    return NULL;
}

void service_stop(service *s) {
    if (!s)
        return;
    store_listen(s->store, NULL, NULL);
    pool_free(s->pool);
    watch_free(s->watch);
    free(s);
}

bool service_allows_copies(const service *s) {
    return !store_is_shared(s->store) && isinf(s->settings.cache_bytes);
}

/* Any longer, and the express worker would be one more than --workers allows. */
static const double QUICK_SECONDS = 0.05;

static new_run entry_for(const run_order *order) {
    return (new_run){order->id, order->spec.data, order->equation, order->scheme,
                     order->seconds < QUICK_SECONDS};
}

void service_touch(service *s, const run_record *record) {
    if (isfinite(s->settings.cache_bytes) && run_status_is_final(record->status))
        store_touch(s->store, record->id);
}

store_status service_submit(service *s, const run_order *order, run_record *record, bool *hit) {
    store_status status = store_get(s->store, order->id, record);
    *hit = status == STORE_OK && record->reusable;
    if (*hit) {
        s->counters.hits++;
        service_touch(s, record);
    }
    if (*hit || (status != STORE_OK && status != STORE_NOT_FOUND))
        return status;
    new_run entry = entry_for(order);
    status = store_submit(s->store, &entry, (int64_t)s->settings.most_queued);
    if (status == STORE_OK) {
        s->counters.misses++;
        pool_wake(s->pool, entry.quick);
    }
    return status;
}

void service_refresh(service *s, run_record *record) {
    if (record->status == RUN_RUNNING)
        pool_describe(s->pool, record);
}

store_status service_get(service *s, const char *id, run_record *record) {
    store_status status = store_get(s->store, id, record);
    if (status == STORE_OK)
        service_refresh(s, record);
    return status == STORE_OK && record->report.failed ? STORE_UNAVAILABLE : status;
}

static store_status after_change(service *s, const char *id, store_status status) {
    if (status == STORE_OK)
        service_changed(s, id);
    return status;
}

store_status service_cancel(service *s, const char *id) {
    return after_change(s, id, store_cancel(s->store, id));
}

store_status service_remove(service *s, const char *id) {
    return after_change(s, id, store_remove(s->store, id));
}

store_status service_submit_study(service *s, const study_plan *plan, bool *hit) {
    new_member *members = calloc(plan->count, sizeof *members);
    if (!members)
        return STORE_UNAVAILABLE;
    for (size_t i = 0; i < plan->count; i++)
        members[i] = (new_member){entry_for(&plan->members[i].order), plan->members[i].label.data};
    size_t pending;
    store_status status =
        store_submit_study(s->store, plan->id, plan->spec.data, members, plan->count,
                           (int64_t)s->settings.most_queued, &pending);
    free(members);
    if (status != STORE_OK)
        return status;
    *hit = pending == 0;
    s->counters.hits += plan->count - pending;
    s->counters.misses += pending;
    pool_wake(s->pool, false);
    return status;
}

store_status service_cancel_study(service *s, const char *id, bool remove) {
    return after_change(s, id, store_cancel_study(s->store, id, remove, service_changed, s));
}
