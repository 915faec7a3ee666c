/* The changes of a run's state that several operations share. Each keeps the totals and the rows
 * of studies in step with the run.
 *
 * A transaction locks runs before members, so that two cannot wait for each other. Lists of ids are
 * packed STORE_ID_SIZE bytes apart. */
#pragma once

#include "store/database.h"

/* What a row and its index entries take, roughly, besides its texts and chunks. */
enum { RUN_BYTES = 600, STUDY_BYTES = 400, MEMBER_BYTES = 200 };

/* How a run stood before it was submitted. */
typedef struct prior_state {
    bool hit, in_progress; /* with neither, it had to be queued */
    bool exists, only_members;
} prior_state;

/* Queues those of the runs that are neither hits nor in progress, in place of any earlier outcome
 * that cannot be reused. If the queue has no room, the whole transaction fails with
 * STORE_QUEUE_FULL. With `direct`, a client asked for them, so they go before the runs of studies.
 * `before` starts zeroed. None of the runs changes state again until the transaction ends. */
void tx_submit(transaction *tx, const new_member *wanted, size_t count, bool direct,
               int64_t most_queued, prior_state *before);

/* A run that has just ended. */
typedef struct ended_run {
    const char *id; /* NULL for an entry to pass over */
    run_status status;
    const char *summary;
} ended_run;

/* Copies the outcomes to the rows of studies, but never over a better one: success beats failure,
 * which beats cancellation. */
void tx_update_members(transaction *tx, const ended_run *runs, size_t count);

/* Cancels those of the runs that are not finished, and drops their chunks. No study waits for any
 * of the runs after this. */
void tx_cancel(transaction *tx, const text *ids);
/* Marks those of the runs that are finished as removed, which frees their ids. */
void tx_remove(transaction *tx, const text *ids);
/* Cancels the pending members before position `end` that nobody else wants, and lists them. The
 * study itself must no longer be wanted. */
void tx_cancel_members(transaction *tx, int64_t study_serial, int64_t end, text *cancelled);
/* Marks the study as removed, which frees its id. False if there is none. */
bool tx_remove_study(transaction *tx, const char *id);
