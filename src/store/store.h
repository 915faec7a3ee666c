/* The store holds the queue of runs and the cache of their results, in SQLite or PostgreSQL. Any
 * thread may call any function, and each happens wholly or not at all.
 */
#pragma once

#include "base/text.h"

#include <stdint.h>

typedef struct store store;

typedef enum store_status {
    STORE_OK,
    STORE_NOT_FOUND,
    STORE_QUEUE_FULL,
    STORE_DISK_FULL,
    STORE_UNAVAILABLE, /* for now: no memory, an I/O error, or the database is away */
} store_status;

/* These are stored as numbers. */
typedef enum run_status {
    RUN_QUEUED,
    RUN_RUNNING,
    RUN_SUCCEEDED,
    RUN_FAILED,
    RUN_CANCELLED,
    RUN_STATUSES
} run_status;

extern const char *const run_status_names[RUN_STATUSES];

static inline bool run_status_is_final(run_status status) {
    return status >= RUN_SUCCEEDED;
}

enum { STORE_ID_SIZE = 65 };

/* Told that a run or a study has changed. The id is NULL if anything may have, and empty if runs
 * were queued. */
typedef void store_listener(void *context, const char *id);

typedef struct store_settings {
    /* This daemon's ENGINE_REVISION. Runs are queued with it, and those queued with a later one are
     * not claimed. */
    int revision;
    /* The longest that a call waits for a database server that says nothing. */
    double timeout_seconds;
} store_settings;

/* `location` is a file, made if it is missing, or a postgresql:// URL. NULL on a fault. */
store *store_open(const char *location, store_settings settings, bg_error *error);
/* The daemon is stopping: from now on, calls give up early on a database that is not answering. */
void store_hurry(store *s);
void store_close(store *s);
/* Whether the store answers. It does not queue behind other calls. */
store_status store_probe(store *s);
/* Returns once everything committed so far would survive a power cut. Callers share the wait. */
store_status store_sync(store *s);
/* Whether other daemons may use it too. If so, claims last only as long as they are renewed. */
bool store_is_shared(const store *s);
/* Starts, or with NULL stops, telling of other daemons' changes, on a thread of the store's. */
bool store_listen(store *s, store_listener *listener, void *context);

/* One attempt at one run. Each claim starts a new one, and only the latest may write. */
typedef struct attempt {
    int64_t serial, number;
} attempt;

/* Zero it before its first use; its texts are reused. Times are milliseconds since 1970, or 0. */
typedef struct run_record {
    attempt attempt;
    char id[STORE_ID_SIZE];
    run_status status;
    bool reusable; /* it is a cache hit */
    double progress;
    int64_t created_at, started_at, finished_at;
    size_t frames, points; /* no points means no solution */
    bool has_exact;
    bool quick_member; /* it is short, and only studies have asked for it */
    text spec, report;
} run_record;

void run_record_free(run_record *record);

typedef struct new_run {
    const char *id, *spec, *equation, *scheme;
    bool quick; /* short enough for the express worker */
} new_run;

/* Queues the run unless it is queued, running or reusable already. */
store_status store_submit(store *s, const new_run *wanted, int64_t most_queued);
store_status store_get(store *s, const char *id, run_record *record);
/* Does nothing to a finished run. */
store_status store_cancel(store *s, const char *id);
/* The run is gone at once; store_sweep_runs frees its space. */
store_status store_remove(store *s, const char *id);

/* NULL and -1 match anything. Newest first. */
typedef struct list_filter {
    int64_t before; /* a serial */
    int64_t limit;
    int status;
    const char *equation, *scheme;
} list_filter;

typedef void run_visitor(void *context, run_record *record);
store_status store_list(store *s, const list_filter *filter, run_visitor *visit, void *context);

/* Takes the next queued run for `seconds`; those asked for directly come before members of studies.
 * The record has its attempt, id, spec, `quick_member`, and `started_at` by this machine's clock.
 */
store_status store_claim(store *s, bool quick_only, double seconds, run_record *record);
/* Takes up to `*count` quick members of studies, if the next run is one, and leaves their number.
 */
store_status store_claim_members(store *s, double seconds, run_record *records, size_t *count);
/* Puts a claimed run back, and marks it as not quick if `slow`. */
store_status store_release(store *s, attempt claim, bool slow);

/* In these, STORE_NOT_FOUND means that the claim is lost: cancelled, deleted or given away. */
store_status store_check_claim(store *s, attempt claim);
store_status store_put_chunk(store *s, attempt claim, size_t index, const double *values,
                             size_t count);

typedef struct run_outcome {
    run_status status;
    bool reusable;
    double progress;
    const char *report, *summary;
    size_t frames, points, values; /* without points, chunks already put are dropped */
    bool has_exact;
    const double *first_chunk; /* The others are put before. */
    size_t first_chunk_count;
} run_outcome;

store_status store_finish(store *s, const run_record *claimed, const run_outcome *outcome);

typedef struct settlement {
    const run_record *claimed;
    const run_outcome *outcome; /* NULL to put the run back */
    bool taken;                 /* set unless the claim is lost */
    int64_t bytes;              /* set to what the finished run takes */
} settlement;

/* Finishes or puts back several runs, all or none. */
store_status store_settle(store *s, settlement *runs, size_t count);

store_status store_get_chunk(store *s, attempt finished, size_t index, double *values,
                             size_t count);

typedef struct renewal {
    attempt claim;
    double progress;
    bool renewed; /* if not, the claim is lost, or another transaction is changing the run */
} renewal;

/* For a shared store: extends these claims and this daemon's holds by `seconds`. It waits for no
 * lock, and does not queue behind other calls. */
store_status store_renew(store *s, renewal *claims, size_t count, double seconds);
/* Queues again the runs whose claims have lapsed, and gives their number. In a store that is not
 * shared, every claim counts as lapsed. */
store_status store_reclaim(store *s, int64_t *count);
/* Counts a crash against a run, and fails it with `report` at the `most`th. */
store_status store_note_crash(store *s, const char *id, int most, const char *report);

/* While a run or a study is held it is not evicted, and if it is removed, whoever has read its
 * record can still read the rest. Zero it first. */
typedef struct hold {
    struct hold *next, **link;
    int64_t number;
    char id[STORE_ID_SIZE]; /* empty unless it is held */
} hold;

/* Take it before reading the record; the id need not exist yet. It lapses after `seconds` unless
 * store_renew is called. Let go of it whatever the status. */
store_status store_hold(store *s, hold *held, const char *id, double seconds);
/* Does not wait for the database. */
void store_let_go(store *s, hold *held);

/* Marks a run or a study as just used. */
store_status store_touch(store *s, const char *id);

/* The next three each do a bounded amount of work, and give STORE_NOT_FOUND if there is none. They
 * work on a full disk. */

/* Removes what was least recently used, if finished runs and all studies take more than
 * `most_bytes`. Runs go first, unless studies take more than half of that. The run `spared` stays,
 * and so do the studies that have it. */
store_status store_evict(store *s, int64_t most_bytes, const char *spared, store_listener *evicted,
                         void *context);
/* Deletes removed runs that nobody holds. */
store_status store_sweep_runs(store *s);
/* Cancels the members of removed studies, as store_cancel_study does, and deletes those studies
 * that nobody holds. */
store_status store_sweep_studies(store *s, store_listener *cancelled, void *context);
/* Gives the space of what was deleted back to the file system. */
void store_shrink(store *s);

typedef struct store_totals {
    int64_t queued, running;
    int64_t bytes;        /* on disk */
    int64_t cached_bytes; /* as store_evict counts them */
} store_totals;

store_status store_count(store *s, store_totals *totals);

typedef struct new_member {
    new_run run;
    const char *label;
} new_member;

/* Adds the study, or revives it, and submits its members. `pending` gets how many of them are not
 * finished. */
store_status store_submit_study(store *s, const char *id, const char *spec,
                                const new_member *members, size_t count, int64_t most_queued,
                                size_t *pending);

typedef struct study_record {
    int64_t serial, created_at;
    const char *id, *spec;
    run_status status;
    size_t members, finished;
} study_record;

typedef struct member_record {
    size_t position;
    run_status status;
    size_t bytes;                /* of the two texts */
    const char *label, *summary; /* `summary` may be NULL */
} member_record;

/* The records and strings last only for the call. */
typedef void study_visitor(void *context, const study_record *record);
typedef void member_visitor(void *context, const member_record *record);

/* Visits the study, and then, unless `member` is NULL, its finished members without their texts. */
store_status store_get_study(store *s, const char *id, study_visitor *visit, member_visitor *member,
                             void *context);
/* Visits in order the members from `first` to before `end`, each with its best outcome so far. */
store_status store_get_members(store *s, int64_t study_serial, size_t first, size_t end,
                               member_visitor *member, void *context);
/* Much cheaper than the above while the study runs. */
store_status store_study_is_final(store *s, const char *id, bool *final);
store_status store_list_studies(store *s, const list_filter *filter, study_visitor *visit,
                                void *context);

/* Cancels the unfinished members that nobody else has asked for, and tells of each. */
store_status store_cancel_study(store *s, const char *id, store_listener *cancelled, void *context);
/* The study is gone at once; store_sweep_studies does the rest. Its finished runs stay. */
store_status store_remove_study(store *s, const char *id);
