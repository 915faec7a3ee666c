#include "service/service.h"

#include "service/crash.h"
#include "service/encoded_result.h"
#include "service/pool.h"
#include "service/renewer.h"
#include "service/trimmer.h"
#include "wire/outcome.h"

#include <math.h>
#include <stdlib.h>

static bool start_threads(service *s) {
    service_context *context = &s->context;
    s->trimmer = trimmer_start(context);
    s->pool = s->trimmer ? pool_new(context, s->trimmer) : NULL;
    if (!s->pool || !pool_start(s->pool))
        return false;
    if (store_is_shared(context->store) && !(s->renewer = renewer_start(context, s->pool)))
        return false;
    return store_listen(context->store, context_notify, context);
}

service *service_start(store *opened, const service_settings *settings, bg_error *error) {
    service *s = calloc(1, sizeof *s);
    if (!s && !OUT_OF_MEMORY(error))
        return NULL;
    s->context.settings = *settings;
    s->context.store = opened;
    s->context.waiters = waiters_new();
    s->context.workers = workers_new((size_t)settings->workers);
    if (settings->crash_journal)
        crash_watch(opened, settings->crash_journal);
    if (s->context.waiters && s->context.workers && start_threads(s))
        return s;
    error_set(error, "out-of-memory", "",
              "cannot start the threads; allow more memory, or lower --workers");
    service_stop(s);
    return NULL;
}

void service_stop(service *s) {
    if (!s)
        return;
    store_hurry(s->context.store);
    pool_stop(s->pool);
    store_listen(s->context.store, NULL, NULL);
    renewer_stop(s->renewer);
    trimmer_stop(s->trimmer);
    pool_free(s->pool);
    workers_free(s->context.workers);
    waiters_free(s->context.waiters);
    free(s);
}

bool service_allows_reply_cache(const service *s) {
    return !store_is_shared(s->context.store) && isinf(s->context.settings.cache_bytes);
}

/* Runs that are expected to take less than this may go to the express worker. With a higher limit,
 * it would become one more worker than --workers allows. */
static const double QUICK_SECONDS = 0.05;

static new_run entry_for(const run_order *order) {
    return (new_run){order->id, order->spec.data, order->equation, order->scheme,
                     order->seconds < QUICK_SECONDS};
}

void service_touch(service *s, const char *id) {
    if (isfinite(s->context.settings.cache_bytes))
        store_touch(s->context.store, id);
}

store_status service_hold(service *s, hold *held, const char *id) {
    return store_hold(s->context.store, held, id, s->context.settings.lease_seconds);
}

store_status service_find_hit(service *s, const char *id, run_record *record) {
    store_status status = store_get(s->context.store, id, record);
    if (status != STORE_OK)
        return status;
    if (!record->reusable)
        return STORE_NOT_FOUND;
    s->context.counters.hits++;
    service_touch(s, id);
    return STORE_OK;
}

store_status service_submit(service *s, const run_order *order) {
    new_run entry = entry_for(order);
    store_status status =
        store_submit(s->context.store, &entry, (int64_t)s->context.settings.most_queued);
    if (status == STORE_OK) {
        s->context.counters.misses++;
        workers_wake(s->context.workers, entry.quick);
    }
    return status;
}

void service_refresh(service *s, run_record *record) {
    bool out_of_space = false;
    if (record->status == RUN_RUNNING)
        workers_describe(s->context.workers, record->attempt, &record->progress, &out_of_space);
    if (!out_of_space)
        return;
    record->status = RUN_FAILED;
    put_bare_failure(&record->report, NO_ROOM.code, NO_ROOM.message);
}

store_status service_get(service *s, const char *id, run_record *record) {
    store_status status = store_get(s->context.store, id, record);
    if (status == STORE_OK)
        service_refresh(s, record);
    return status == STORE_OK && record->report.failed ? STORE_UNAVAILABLE : status;
}

static store_status after_change(service *s, const char *id, store_status status) {
    if (status == STORE_OK)
        context_notify(&s->context, id);
    return status;
}

static store_status after_removal(service *s, const char *id, store_status status) {
    if (after_change(s, id, status) == STORE_OK)
        trimmer_sweep(s->trimmer);
    return status;
}

store_status service_cancel(service *s, const char *id) {
    return after_change(s, id, store_cancel(s->context.store, id));
}

store_status service_remove(service *s, const char *id) {
    return after_removal(s, id, store_remove(s->context.store, id));
}

store_status service_submit_study(service *s, const study_plan *plan, bool *hit) {
    new_member *members = calloc(plan->count, sizeof *members);
    if (!members)
        return STORE_UNAVAILABLE;
    for (size_t i = 0; i < plan->count; i++)
        members[i] = (new_member){entry_for(&plan->members[i].order), plan->members[i].label.data};
    size_t pending;
    store_status status =
        store_submit_study(s->context.store, plan->id, plan->spec.data, members, plan->count,
                           (int64_t)s->context.settings.most_queued, &pending);
    free(members);
    if (status != STORE_OK)
        return status;
    *hit = pending == 0;
    s->context.counters.hits += plan->count - pending;
    s->context.counters.misses += pending;
    workers_wake(s->context.workers, false);
    return status;
}

store_status service_cancel_study(service *s, const char *id) {
    return store_cancel_study(s->context.store, id, context_notify, &s->context);
}

store_status service_remove_study(service *s, const char *id) {
    return after_removal(s, id, store_remove_study(s->context.store, id));
}
