/* The queue and the cache. Any thread may call any function; each is one transaction. */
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

/* Called, on a thread of the store's, when another daemon has changed a run or a study. The id is
 * NULL if anything may have changed, and empty if runs were queued. */
typedef void store_listener(void *context, const char *id);

/* `location` is a file, made if it is missing, or a postgresql:// URL. NULL on a fault. */
store *store_open(const char *location, bg_error *error);
void store_close(store *s);
/* Whether other daemons may use it too. If so, claims last only as long as they are renewed. */
bool store_is_shared(const store *s);
/* Starts, or with NULL stops, telling of other daemons' changes. */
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
 * The record has its attempt, id, spec and `quick_member`. */
store_status store_claim(store *s, bool quick_only, double seconds, run_record *record);
/* Takes up to `*count` quick members of studies, if the next run is one, and leaves their number.
 */
store_status store_claim_members(store *s, double seconds, run_record *records, size_t *count);
/* Puts a claimed run back, and marks it as not quick if `slow`. */
store_status store_release(store *s, attempt claim, bool slow);

/* In these, STORE_NOT_FOUND means that the claim is lost: cancelled, deleted or given away. */
store_status store_renew(store *s, attempt claim, double progress, double seconds);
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

store_status store_finish(store *s, attempt claim, const char *id, const run_outcome *outcome);
typedef struct settlement {
    const run_record *claimed;
    const run_outcome *outcome; /* NULL to put the run back */
    bool taken;                 /* set unless the claim is lost */
} settlement;

/* Finishes or puts back several runs, all or none. */
store_status store_settle(store *s, settlement *runs, size_t count);

store_status store_get_chunk(store *s, attempt finished, size_t index, double *values,
                             size_t count);

/* Queues again the runs whose claims have lapsed, and gives their number. */
store_status store_reclaim(store *s, int64_t *count);
/* Counts a crash against a run, and fails it with `report` at the `most`th. */
store_status store_note_crash(store *s, const char *id, int most, const char *report);

/* Marks a run as just used. */
store_status store_touch(store *s, const char *id);
/* Removes the least recently used finished run, other than `spared`, if finished runs take more
 * than `most_bytes`. Gives its id, or STORE_NOT_FOUND if nothing had to or could go. */
store_status store_evict(store *s, int64_t most_bytes, const char *spared, char id[STORE_ID_SIZE]);

typedef struct store_totals {
    int64_t queued, running, bytes;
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

/* The records and strings last only for the call. `summary` may be NULL. */
typedef void study_visitor(void *context, const study_record *record);
typedef void member_visitor(void *context, size_t position, const char *label, run_status status,
                            const char *summary);

/* Visits the finished members in order, unless `member` is NULL, and then the study. */
store_status store_get_study(store *s, const char *id, member_visitor *member, study_visitor *visit,
                             void *context);
/* Much cheaper than the above while the study runs. */
store_status store_study_is_final(store *s, const char *id, bool *final);
store_status store_list_studies(store *s, const list_filter *filter, study_visitor *visit,
                                void *context);

/* Cancels the unfinished members that nobody else has asked for, and tells of each. Finished runs
 * stay in the cache even when the study is removed. */
store_status store_cancel_study(store *s, const char *id, bool remove, store_listener *cancelled,
                                void *context);
