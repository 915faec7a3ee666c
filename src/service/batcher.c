#include "service/batcher.h"

#include "base/clock.h"
#include "base/numeric.h"
#include "runtime/thread.h"

#include <stdlib.h>

/* Results of over MOST_VALUES are stored by their workers. Batching starts after LEAST_SHORT_RUNS.
 */
enum { CAPACITY = BATCHER_CAPACITY, MOST_VALUES = 4096, LEAST_SHORT_RUNS = 8 };

/* In seconds: the longest that runs may take on average; the work to claim ahead for each worker,
 * which outlasts a checkpoint; and how long a claimed run may wait before it goes back. */
static const double BRIEF = 0.005, LOOKAHEAD = 0.04, STALE = 0.25;
/* Between exchanges with the store, and after one that failed. */
static const double PERIOD = 0.008, RETRY_PERIOD = 0.1;

/* A run on its way to the store. If its result has no chunk, it is to be put back in the queue. */
typedef struct pending_write {
    run_record claimed; /* without its texts */
    encoded_result solved;
} pending_write;

struct batcher {
    service_context *context;
    trimmer *trimmer;
    pthread_t thread;

    pthread_mutex_t lock;
    pthread_cond_t needed;
    bool stopping;
    size_t short_runs;          /* how many have come in a row */
    double mean_seconds;        /* of the latest few */
    run_record ready[CAPACITY]; /* a ring */
    double claimed_at[CAPACITY];
    size_t first_ready, ready_count;
    pending_write solved[CAPACITY];
    size_t solved_count;

    /* The thread may read these without the lock, and change their results. */
    pending_write outgoing[CAPACITY];
    size_t outgoing_count;

    run_record incoming[CAPACITY]; /* the thread's own */
};

void batcher_note_duration(batcher *b, double seconds) {
    pthread_mutex_lock(&b->lock);
    b->mean_seconds +=
        (seconds - b->mean_seconds) / (double)(b->short_runs < 32 ? b->short_runs + 1 : 32);
    b->short_runs = b->mean_seconds < BRIEF ? b->short_runs + 1 : 0;
    if (b->short_runs == LEAST_SHORT_RUNS)
        pthread_cond_signal(&b->needed);
    pthread_mutex_unlock(&b->lock);
}

/* With the lock held. */
static run_record pop_ready(batcher *b) {
    run_record first = b->ready[b->first_ready];
    b->first_ready = (b->first_ready + 1) % CAPACITY;
    b->ready_count--;
    return first;
}

bool batcher_take(batcher *b, run_record *claimed) {
    pthread_mutex_lock(&b->lock);
    bool any = b->ready_count > 0;
    if (any)
        *claimed = pop_ready(b);
    pthread_mutex_unlock(&b->lock);
    return any;
}

static pending_write pending_write_of(const run_record *claimed, encoded_result solved) {
    pending_write made = {*claimed, solved};
    made.claimed.spec = made.claimed.report = (text){0};
    return made;
}

bool batcher_put(batcher *b, const run_record *claimed, encoded_result *solved) {
    pthread_mutex_lock(&b->lock);
    bool fits = b->solved_count < CAPACITY && solved->outcome.values <= MOST_VALUES;
    if (fits) {
        b->solved[b->solved_count++] = pending_write_of(claimed, *solved);
        *solved = (encoded_result){0};
    }
    if (fits && b->ready_count == 0)
        pthread_cond_signal(&b->needed);
    pthread_mutex_unlock(&b->lock);
    return fits;
}

static size_t list_if_old(const run_record *claimed, int64_t claimed_before, renewal *entry) {
    *entry = (renewal){.claim = claimed->attempt};
    return claimed->started_at < claimed_before;
}

size_t batcher_list_claims(batcher *b, renewal *claims) {
    int64_t before = clock_unix_milliseconds() - (int64_t)(1000 * STALE);
    size_t count = 0;
    pthread_mutex_lock(&b->lock);
    for (size_t i = 0; i < b->ready_count; i++)
        count += list_if_old(&b->ready[(b->first_ready + i) % CAPACITY], before, claims + count);
    for (size_t i = 0; i < b->solved_count; i++)
        count += list_if_old(&b->solved[i].claimed, before, claims + count);
    for (size_t i = 0; i < b->outgoing_count; i++)
        count += list_if_old(&b->outgoing[i].claimed, before, claims + count);
    pthread_mutex_unlock(&b->lock);
    return count;
}

/* With the lock held: moves what must go to the store, and gives how many runs to claim. */
static size_t collect_outgoing(batcher *b) {
    while (b->outgoing_count < CAPACITY && b->solved_count > 0)
        b->outgoing[b->outgoing_count++] = b->solved[--b->solved_count];
    double oldest = b->stopping ? INFINITY : clock_seconds() - STALE;
    while (b->outgoing_count < CAPACITY && b->ready_count > 0 &&
           b->claimed_at[b->first_ready] < oldest) {
        run_record waiting = pop_ready(b);
        b->outgoing[b->outgoing_count++] = pending_write_of(&waiting, (encoded_result){0});
        run_record_free(&waiting);
        b->short_runs = 0;
    }
    if (b->short_runs < LEAST_SHORT_RUNS || b->stopping)
        return 0;
    double wanted = smaller(4 * (double)b->short_runs, b->context->settings.workers * LOOKAHEAD /
                                                           larger(b->mean_seconds, 1e-6));
    return (size_t)larger(smaller(wanted, CAPACITY) - (double)b->ready_count, 0);
}

static int by_serial(const void *a, const void *b) {
    int64_t first = ((const pending_write *)a)->claimed.attempt.serial,
            second = ((const pending_write *)b)->claimed.attempt.serial;
    return (first > second) - (first < second);
}

/* If the store refuses, the results are dropped, and the runs wait here to be put back in the
 * queue. Workers then solve them one by one, and deal with a full or absent store as for any run.
 */
static bool store_outgoing(batcher *b) {
    settlement runs[CAPACITY];
    size_t count = b->outgoing_count;
    for (size_t i = 0; i < count; i++) {
        const pending_write *sent = &b->outgoing[i];
        runs[i] = (settlement){.claimed = &sent->claimed,
                               .outcome = sent->solved.chunk ? &sent->solved.outcome : NULL};
    }
    bool stored = count == 0 || store_settle(b->context->store, runs, count) == STORE_OK,
         requeued = false;
    if (stored && count > 0)
        trimmer_make_room(b->trimmer, runs[count - 1].claimed->id);
    for (size_t i = 0; i < count; i++) {
        if (stored && runs[i].taken && runs[i].outcome)
            result_announce(&b->outgoing[i].solved, b->context, runs[i].claimed->id);
        requeued = requeued || (stored && !runs[i].outcome);
        encoded_result_free(&b->outgoing[i].solved);
    }
    if (requeued)
        workers_wake(b->context->workers, false);
    return stored;
}

/* Claims up to `count` runs, and gives false if there were none. */
static bool claim_ahead(batcher *b, size_t count) {
    store_claim_members(b->context->store, b->context->settings.lease_seconds, b->incoming, &count);
    double now = clock_seconds();
    pthread_mutex_lock(&b->lock);
    for (size_t i = 0; i < count; i++) {
        size_t place = (b->first_ready + b->ready_count++) % CAPACITY;
        b->ready[place] = b->incoming[i];
        b->claimed_at[place] = now;
        b->incoming[i] = (run_record){0};
    }
    pthread_mutex_unlock(&b->lock);
    if (count > 0)
        workers_wake_for_batch(b->context->workers);
    return count > 0;
}

static void *exchange_with_store(void *context) {
    batcher *b = context;
    pthread_mutex_lock(&b->lock);
    for (;;) {
        double started = clock_seconds();
        size_t wanted = collect_outgoing(b);
        /* Rows pack best in order. */
        qsort(b->outgoing, b->outgoing_count, sizeof(pending_write), by_serial);
        pthread_mutex_unlock(&b->lock);
        bool stored = store_outgoing(b),
             keeps_batching = stored && (wanted == 0 || claim_ahead(b, wanted));
        pthread_mutex_lock(&b->lock);
        b->outgoing_count = stored ? 0 : b->outgoing_count;
        b->short_runs = keeps_batching ? b->short_runs : 0;
        bool empty = b->ready_count + b->solved_count + b->outgoing_count == 0;
        if (b->stopping && (empty || !stored))
            break;
        if (empty && b->short_runs < LEAST_SHORT_RUNS)
            pthread_cond_wait(&b->needed, &b->lock);
        else if (!b->stopping)
            condition_wait_until(&b->needed, &b->lock,
                                 stored ? started + PERIOD : clock_seconds() + RETRY_PERIOD);
    }
    pthread_mutex_unlock(&b->lock);
    return NULL;
}

void batcher_free(batcher *b) {
    if (!b)
        return;
    while (b->ready_count > 0) {
        run_record waiting = pop_ready(b);
        run_record_free(&waiting);
    }
    for (size_t i = 0; i < b->solved_count; i++)
        encoded_result_free(&b->solved[i].solved);
    for (size_t i = 0; i < CAPACITY; i++)
        run_record_free(&b->incoming[i]);
    pthread_cond_destroy(&b->needed);
    pthread_mutex_destroy(&b->lock);
    free(b);
}

batcher *batcher_start(service_context *context, trimmer *trimming) {
    batcher *b = calloc(1, sizeof *b);
    if (!b)
        return NULL;
    b->context = context;
    b->trimmer = trimming;
    pthread_mutex_init(&b->lock, NULL);
    condition_init(&b->needed);
    if (thread_start(&b->thread, "batcher", exchange_with_store, b))
        return b;
    batcher_free(b);
    return NULL;
}

void batcher_stop(batcher *b) {
    if (!b)
        return;
    pthread_mutex_lock(&b->lock);
    b->stopping = true;
    pthread_cond_signal(&b->needed);
    pthread_mutex_unlock(&b->lock);
    pthread_join(b->thread, NULL);
}
