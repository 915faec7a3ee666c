#include "service/service.h"

#include "service/crash.h"
#include "service/pool.h"
#include "service/renewer.h"
#include "service/trimmer.h"

#include <math.h>
#include <stdlib.h>

const double duration_bounds[DURATION_BUCKETS - 1] = {0.001, 0.01, 0.1, 1, 10, 100, 1000};

void service_changed(void *context, const char *id) {
    service *s = context;
    if (!id || !*id)
        pool_wake(s->pool, false);
    if (id && !*id)
        return;
    pool_recheck_run(s->pool, id);
    waiters_notify(s->waiters, id);
}

service *service_start(store *opened, const service_settings *settings, bg_error *error) {
    service *s = calloc(1, sizeof *s);
    if (!s && !OUT_OF_MEMORY(error))
        return NULL;
    s->settings = *settings;
    s->store = opened;
    s->waiters = waiters_new();
    s->pool = pool_new(s);
    if (settings->crash_journal)
        crash_watch(opened, settings->crash_journal);
    if (s->waiters && s->pool && (s->trimmer = trimmer_start(s)) && pool_start(s->pool) &&
        (!store_is_shared(opened) || (s->renewer = renewer_start(s))) &&
        store_listen(opened, service_changed, s))
        return s;
    error_set(error, "out-of-memory", "",
              "cannot start the threads; allow more memory, or lower --workers");
    service_stop(s);
    return NULL;
}

void service_stop(service *s) {
    if (!s)
        return;
    store_hurry(s->store);
    pool_stop(s->pool);
    store_listen(s->store, NULL, NULL);
    renewer_stop(s->renewer);
    trimmer_stop(s->trimmer);
    pool_free(s->pool);
    waiters_free(s->waiters);
    free(s);
}

bool service_allows_reply_cache(const service *s) {
    return !store_is_shared(s->store) && isinf(s->settings.cache_bytes);
}

/* Any longer, and the express worker would be one more than --workers allows. */
static const double QUICK_SECONDS = 0.05;

static new_run entry_for(const run_order *order) {
    return (new_run){order->id, order->spec.data, order->equation, order->scheme,
                     order->seconds < QUICK_SECONDS};
}

void service_touch(service *s, const char *id) {
    if (isfinite(s->settings.cache_bytes))
        store_touch(s->store, id);
}

store_status service_hold(service *s, hold *held, const char *id) {
    return store_hold(s->store, held, id, s->settings.lease_seconds);
}

store_status service_find_hit(service *s, const char *id, run_record *record) {
    store_status status = store_get(s->store, id, record);
    if (status != STORE_OK)
        return status;
    if (!record->reusable)
        return STORE_NOT_FOUND;
    s->counters.hits++;
    service_touch(s, id);
    return STORE_OK;
}

store_status service_submit(service *s, const run_order *order) {
    new_run entry = entry_for(order);
    store_status status = store_submit(s->store, &entry, (int64_t)s->settings.most_queued);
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

static store_status after_removal(service *s, const char *id, store_status status) {
    if (after_change(s, id, status) == STORE_OK)
        trimmer_sweep(s->trimmer);
    return status;
}

store_status service_cancel(service *s, const char *id) {
    return after_change(s, id, store_cancel(s->store, id));
}

store_status service_remove(service *s, const char *id) {
    return after_removal(s, id, store_remove(s->store, id));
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

store_status service_cancel_study(service *s, const char *id) {
    return store_cancel_study(s->store, id, service_changed, s);
}

store_status service_remove_study(service *s, const char *id) {
    return after_removal(s, id, store_remove_study(s->store, id));
}
