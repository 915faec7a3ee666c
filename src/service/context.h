/* What every part of the service shares: its settings, the store, the clients that are waiting, the
 * state of the workers, and the counters behind /metrics. It outlives all their threads. */
#pragma once

#include "problem/spec.h"
#include "service/waiters.h"
#include "service/workers.h"
#include "store/store.h"

#include <stdatomic.h>

typedef struct service_settings {
    run_policy policy;
    double workers, most_queued, most_study_runs;
    double cache_bytes; /* infinite if nothing is ever evicted */
    double lease_seconds;
    const char *crash_journal; /* a file's path, or NULL */
} service_settings;

enum { DURATION_BUCKETS = 8 };
/* The upper bounds, in seconds, of the histogram of runs' durations; the last bucket has none. */
extern const double duration_bounds[DURATION_BUCKETS - 1];

/* Since the daemon started. */
typedef struct service_counters {
    atomic_uint_fast64_t hits, misses, evictions;
    atomic_uint_fast64_t finished[RUN_STATUSES], durations[DURATION_BUCKETS], microseconds;
    atomic_int busy_workers;
} service_counters;

typedef struct service_context {
    service_settings settings;
    store *store;
    waiter_list *waiters;
    worker_table *workers;
    service_counters counters;
} service_context;

/* Tells waiting clients and workers that a run or a study has changed. It is a store_listener,
 * whose context is a service_context. */
void context_notify(void *context, const char *id);
