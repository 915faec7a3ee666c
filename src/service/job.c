#include "service/job.h"

#include "base/clock.h"
#include "problem/estimate.h"
#include "wire/arrays.h"
#include "wire/outcome.h"
#include "wire/spec_read.h"

#include <math.h>
#include <poll.h>

/* The express worker gives a run up after EXPRESS_SLICE seconds if another quick run is waiting for
 * it, and after EXPRESS_LIMIT in any case. */
static const double EXPRESS_SLICE = 0.02, EXPRESS_LIMIT = 3;
/* A run may have been cancelled while it waited in the batcher. That is checked if it takes this
 * long.
 */
static const double CHECK_AFTER = 0.02;

typedef struct job {
    worker *worker;
    job_resources *shared;
    service_context *context;
    const run_record *claimed;
    double started, check_at; /* when to check the claim, even if nobody asks for that */
    uint64_t urgent_runs;     /* the table's count when it started */
    bool from_batch, solved, lost, too_slow;
} job;

/* The solver's progress callback. It publishes the progress, and gives false if the run must stop:
 * its claim is lost, it is too slow for the express worker, or the daemon is stopping. */
static bool goes_on(void *context, double done) {
    job *j = context;
    worker *w = j->worker;
    const worker_table *table = j->context->workers;
    w->progress = done;
    double now = clock_seconds();
    if (atomic_exchange(&w->must_recheck, false) || now > j->check_at) {
        store_status status = store_check_claim(j->context->store, j->claimed->attempt);
        j->lost = j->lost || status == STORE_NOT_FOUND;
        j->check_at = INFINITY;
    }
    if (w->express && !j->solved && table->idle == 0)
        j->too_slow = j->too_slow ||
                      now - j->started >
                          (table->urgent_runs != j->urgent_runs ? EXPRESS_SLICE : EXPRESS_LIMIT);
    return !j->lost && !j->too_slow && !table->stopping;
}

/* Waits until the run's memory fits beside that of the others. False if the run must stop. */
static bool reserve_memory(job *j, double bytes) {
    while (goes_on(j, 0))
        if (memory_budget_try_reserve(&j->shared->memory, bytes))
            return true;
    return false;
}

/* Whether to try a write again, after a pause. A solved run is worth waiting for the store. */
static bool should_retry(const job *j, store_status status) {
    if (status != STORE_UNAVAILABLE || j->context->workers->stopping)
        return false;
    poll(NULL, 0, 100);
    return true;
}

static store_status finish(job *j, encoded_result *solved) {
    store_status status;
    do
        status = store_finish(j->context->store, j->claimed, &solved->outcome);
    while (should_retry(j, status));
    solved->seconds = clock_seconds() - j->started;
    if (status == STORE_OK) {
        trimmer_make_room(j->shared->trimmer, j->claimed->id);
        result_announce(solved, j->context, j->claimed->id);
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
    while (status == STORE_DISK_FULL && should_retry(j, STORE_UNAVAILABLE)) {
        pthread_mutex_lock(&j->context->workers->lock);
        j->worker->out_of_space = true;
        pthread_mutex_unlock(&j->context->workers->lock);
        waiters_notify(j->context->waiters, j->claimed->id);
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
               should_retry(j, status = store_put_chunk(j->context->store, j->claimed->attempt,
                                                        index, solved->chunk, count))) {
        }
        if (status != STORE_OK)
            return status;
    }
    chunk_from_result(result, 0, solved->chunk, solved->outcome.first_chunk_count);
    solved->seconds = clock_seconds() - j->started;
    /* The express worker takes nothing from the batcher. If its runs started batching, those next
     * in line would be claimed away from it while every other worker is busy. */
    if (j->claimed->quick_member && !j->worker->express)
        batcher_note_duration(j->shared->batcher, solved->seconds);
    return j->from_batch && batcher_put(j->shared->batcher, j->claimed, solved) ? STORE_OK
                                                                                : finish(j, solved);
}

static store_status encode_and_store(job *j, const bg_problem *problem, bg_result *result) {
    encoded_result solved;
    j->solved = true;
    store_status status = result_encode(&solved, problem, result, j->worker->progress)
                              ? store_result(j, result, &solved)
                              : fail(j, &NO_MEMORY);
    encoded_result_free(&solved);
    return status == STORE_DISK_FULL ? fail(j, &NO_ROOM) : status;
}

/* Gives STORE_UNAVAILABLE if the solve was stopped, so that the run goes back in the queue. */
static store_status solve(job *j, const bg_problem *problem) {
    double bytes = ceil(estimate_work(problem).bytes);
    if (!reserve_memory(j, bytes))
        return STORE_UNAVAILABLE;
    bg_result *result = bg_solve(problem, goes_on, j);
    store_status status = !result ? fail(j, &NO_MEMORY)
                          : result->failure.code == FAIL_CANCELLED
                              ? STORE_UNAVAILABLE
                              : encode_and_store(j, problem, result);
    bg_result_free(result);
    memory_budget_release(&j->shared->memory, bytes);
    return status;
}

/* An older engine accepted the spec, and this one finds a fault in it. */
static store_status refuse(job *j, bg_error *error) {
    if (error_is(error, NO_MEMORY.code))
        return fail(j, &NO_MEMORY);
    error->code = "ill-posed";
    return fail(j, error);
}

void job_run(job_resources *shared, worker *w, const run_record *claimed, bool from_batch) {
    service_context *s = shared->context;
    double now = clock_seconds();
    job j = {.worker = w,
             .shared = shared,
             .context = s,
             .claimed = claimed,
             .from_batch = from_batch,
             .started = now,
             .check_at = from_batch ? now + CHECK_AFTER : INFINITY,
             .urgent_runs = s->workers->urgent_runs};
    run_policy policy = run_policy_for_accepted(&s->settings.policy);
    bg_error error;
    bg_problem *problem = problem_parse(claimed->spec.data, claimed->spec.length, &policy, &error);
    store_status status = problem ? solve(&j, problem) : refuse(&j, &error);
    bg_problem_free(problem);
    if (status == STORE_OK || status == STORE_NOT_FOUND || j.lost)
        return;
    do
        status = store_release(s->store, claimed->attempt, j.too_slow);
    while (should_retry(&j, status == STORE_DISK_FULL ? STORE_UNAVAILABLE : status));
    workers_wake(s->workers, false);
}
