/* The queue and its workers: all that the daemon does, less HTTP. */
#pragma once

#include "service/waiters.h"
#include "store/store.h"
#include "wire/study_read.h"

#include <stdatomic.h>

typedef struct service_settings {
    run_policy policy;
    double workers, most_queued, most_study_runs;
    double cache_bytes; /* infinite if nothing is ever evicted */
    double lease_seconds;
    const char *crash_journal; /* a file's path, or NULL */
} service_settings;

enum { DURATION_BUCKETS = 8 };
/* The upper bounds, in seconds; the last bucket has none. */
extern const double duration_bounds[DURATION_BUCKETS - 1];

/* Since the daemon started. */
typedef struct service_counters {
    atomic_uint_fast64_t hits, misses, evictions;
    atomic_uint_fast64_t finished[RUN_STATUSES], durations[DURATION_BUCKETS], microseconds;
    atomic_int busy_workers;
} service_counters;

typedef struct service {
    service_settings settings;
    store *store;
    waiter_list *waiters;
    struct pool *pool;
    struct trimmer *trimmer;
    struct renewer *renewer; /* NULL unless the store is shared */
    service_counters counters;
} service;

/* Resumes whatever the store holds. The store must outlive the service. NULL on a fault. */
service *service_start(store *s, const service_settings *settings, bg_error *error);
/* Stops the workers, and puts their runs back in the queue. */
void service_stop(service *s);

/* Reads the run into `record` if it is a hit, and gives STORE_NOT_FOUND if it is not. */
store_status service_find_hit(service *s, const char *id, run_record *record);
/* Queues a run that was not a hit. */
store_status service_submit(service *s, const run_order *order);
/* See store_hold. */
store_status service_hold(service *s, hold *held, const char *id);
/* As store_get, with the progress up to date. */
store_status service_get(service *s, const char *id, run_record *record);
/* Brings a record from the store up to date with what the workers here know. */
void service_refresh(service *s, run_record *record);
/* Notes that a client has used a finished run or a study. */
void service_touch(service *s, const char *id);
store_status service_cancel(service *s, const char *id);
store_status service_remove(service *s, const char *id);

/* `hit` tells whether every member was one. */
store_status service_submit_study(service *s, const study_plan *plan, bool *hit);
store_status service_cancel_study(service *s, const char *id);
store_status service_remove_study(service *s, const char *id);

/* Whether a finished run can change only through this daemon, and using one needs no write. */
bool service_allows_reply_cache(const service *s);

/* For the workers: tells waiters and workers that a run has changed. A store_listener. */
void service_changed(void *context, const char *id);
