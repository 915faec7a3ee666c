/* One run, from its claim to its stored outcome. */
#include "base/clock.h"
#include "problem/estimate.h"
#include "service/trimmer.h"
#include "service/worker.h"
#include "wire/arrays.h"
#include "wire/outcome.h"
#include "wire/spec_read.h"

#include <math.h>
#include <poll.h>

/* The express worker gives a run up after the first of these if a client is waiting for it, and
 * after the second in any case. */
static const double EXPRESS_SLICE = 0.02, EXPRESS_LIMIT = 3;
/* A run may have been cancelled while it was on the batcher. That is checked if it takes this long.
 */
static const double CHECK_AFTER = 0.02;
/* Runs this small never wait for memory. */
static const double SMALL_BYTES = 32 << 20;

typedef struct job {
    worker *worker;
    service *service;
    const run_record *claimed;
    double started, check_at; /* when to check the claim, even if it is not in doubt */
    uint64_t urgent_runs;     /* when it started */
    bool from_batch, solved, lost, too_slow;
} job;

/* Failures that are not the solver's. Posting the spec again runs it again. */
static const bg_error NO_ROOM = {
    .code = "storage-full",
    .message = "there was no room to store the result; free some disk space, delete runs or set "
               "--cache-size, and post the spec again"};
static const bg_error NO_MEMORY = {
    .code = "out-of-memory",
    .message = "memory ran out; post the spec again, with a coarser grid or less output if this "
               "recurs"};

void put_storage_full(text *out) {
    put_bare_failure(out, NO_ROOM.code, NO_ROOM.message);
}

/* A bg_progress. */
static bool goes_on(void *context, double done) {
    job *j = context;
    worker *w = j->worker;
    pool *p = w->pool;
    w->progress = done;
    double now = clock_seconds();
    if (atomic_exchange(&w->doubt, false) || now > j->check_at) {
        store_status status = store_check_claim(j->service->store, j->claimed->attempt);
        j->lost = j->lost || status == STORE_NOT_FOUND;
        j->check_at = INFINITY;
    }
    if (w->express && !j->solved && p->idle == 0)
        j->too_slow =
            j->too_slow ||
            now - j->started > (p->urgent_runs != j->urgent_runs ? EXPRESS_SLICE : EXPRESS_LIMIT);
    return !j->lost && !j->too_slow && !p->stopping;
}

/* Waits until the run's memory fits beside that of the others. */
static bool reserve(job *j, double bytes) {
    pool *p = j->worker->pool;
    for (bool fits = false; !fits;) {
        if (!goes_on(j, 0))
            return false;
        pthread_mutex_lock(&p->lock);
        fits = bytes <= SMALL_BYTES || p->reserved_bytes == 0 ||
               p->reserved_bytes + bytes <= j->service->settings.policy.bytes;
        if (fits)
            p->reserved_bytes += bytes;
        else
            condition_wait_until(&p->memory_freed, &p->lock, clock_seconds() + 0.02);
        pthread_mutex_unlock(&p->lock);
    }
    return true;
}

static void unreserve(job *j, double bytes) {
    pool *p = j->worker->pool;
    pthread_mutex_lock(&p->lock);
    p->reserved_bytes -= bytes;
    pthread_cond_broadcast(&p->memory_freed);
    pthread_mutex_unlock(&p->lock);
}

/* Whether to try a write again, after a pause. A solved run is worth waiting for the store. */
static bool retries(const job *j, store_status status) {
    if (status != STORE_UNAVAILABLE || j->worker->pool->stopping)
        return false;
    poll(NULL, 0, 100);
    return true;
}

static store_status finish(job *j, encoded_result *solved) {
    store_status status;
    do
        status = store_finish(j->service->store, j->claimed, &solved->outcome);
    while (retries(j, status));
    solved->seconds = clock_seconds() - j->started;
    if (status == STORE_OK) {
        trimmer_make_room(j->service->trimmer, j->claimed->id);
        result_announce(solved, j->service, j->claimed->id);
    }
    return status;
}

static store_status fail(job *j, const bg_error *why) {
    encoded_result failed = {.failure = why->code};
    put_bare_failure(&failed.report, why->code, why->message);
    failed.outcome = (run_outcome){.status = RUN_FAILED,
                                   .progress = j->worker->progress,
                                   .report = failed.report.data,
                                   .summary = failed.report.data};
    store_status status = failed.report.failed ? STORE_UNAVAILABLE : finish(j, &failed);
    while (status == STORE_DISK_FULL && retries(j, STORE_UNAVAILABLE)) {
        pthread_mutex_lock(&j->worker->pool->lock);
        j->worker->out_of_space = true;
        pthread_mutex_unlock(&j->worker->pool->lock);
        waiters_notify(j->service->waiters, j->claimed->id);
        status = finish(j, &failed);
    }
    encoded_result_free(&failed);
    return status;
}

/* Chunks go in one by one, so that no transaction holds the store for long. The first goes last,
 * with the outcome: until then, none of them can be read. */
static store_status store_result(job *j, bg_result *result, encoded_result *solved) {
    size_t values = solved->outcome.values;
    for (size_t index = (values - 1) / CHUNK_VALUES; index > 0; index--) {
        size_t rest = values - index * CHUNK_VALUES,
               count = rest < CHUNK_VALUES ? rest : CHUNK_VALUES;
        chunk_from_result(result, index, solved->chunk, count);
        store_status status = STORE_UNAVAILABLE;
        while (goes_on(j, j->worker->progress) &&
               retries(j, status = store_put_chunk(j->service->store, j->claimed->attempt, index,
                                                   solved->chunk, count))) {
        }
        if (status != STORE_OK)
            return status;
    }
    chunk_from_result(result, 0, solved->chunk, solved->outcome.first_chunk_count);
    solved->seconds = clock_seconds() - j->started;
    batcher *batcher = j->worker->pool->batcher;
    if (j->claimed->quick_member)
        batcher_note_duration(batcher, solved->seconds);
    return j->from_batch && batcher_put(batcher, j->claimed, solved) ? STORE_OK : finish(j, solved);
}

static store_status conclude(job *j, const bg_problem *problem, bg_result *result) {
    encoded_result solved;
    j->solved = true;
    store_status status = result_encode(&solved, problem, result, j->worker->progress)
                              ? store_result(j, result, &solved)
                              : fail(j, &NO_MEMORY);
    encoded_result_free(&solved);
    return status == STORE_DISK_FULL ? fail(j, &NO_ROOM) : status;
}

/* STORE_UNAVAILABLE if it stopped short. */
static store_status solve(job *j, const bg_problem *problem) {
    double bytes = ceil(estimate_work(problem).bytes);
    if (!reserve(j, bytes))
        return STORE_UNAVAILABLE;
    bg_result *result = bg_solve(problem, goes_on, j);
    store_status status = !result                                  ? fail(j, &NO_MEMORY)
                          : result->failure.code == FAIL_CANCELLED ? STORE_UNAVAILABLE
                                                                   : conclude(j, problem, result);
    bg_result_free(result);
    unreserve(j, bytes);
    return status;
}

/* An older engine accepted the spec, and this one finds a fault in it. */
static store_status refuse(job *j, bg_error *error) {
    if (error_is(error, NO_MEMORY.code))
        return fail(j, &NO_MEMORY);
    error->code = "ill-posed";
    return fail(j, error);
}

void job_run(worker *w, const run_record *claimed, bool from_batch) {
    service *s = w->pool->owner;
    double now = clock_seconds();
    job j = {.worker = w,
             .service = s,
             .claimed = claimed,
             .from_batch = from_batch,
             .started = now,
             .check_at = from_batch ? now + CHECK_AFTER : INFINITY,
             .urgent_runs = w->pool->urgent_runs};
    run_policy policy = run_policy_for_accepted(&s->settings.policy);
    bg_error error;
    bg_problem *problem = problem_parse(claimed->spec.data, claimed->spec.length, &policy, &error);
    store_status status = problem ? solve(&j, problem) : refuse(&j, &error);
    bg_problem_free(problem);
    if (status == STORE_OK || status == STORE_NOT_FOUND || j.lost)
        return;
    do
        status = store_release(s->store, claimed->attempt, j.too_slow);
    while (retries(&j, status == STORE_DISK_FULL ? STORE_UNAVAILABLE : status));
    pool_wake(w->pool, false);
}
