/* One run, from its claim to its stored outcome. */
#include "base/clock.h"
#include "base/decimal.h"
#include "core/estimate.h"
#include "service/worker.h"
#include "util/log.h"
#include "wire/arrays.h"
#include "wire/outcome.h"
#include "wire/spec_read.h"

#include <math.h>
#include <poll.h>
#include <stdlib.h>

/* The express worker gives a run up after the first of these if a client is waiting for it, and
 * after the second in any case. */
static const double EXPRESS_SLICE = 0.02, EXPRESS_LIMIT = 3;
static const double RENEWAL_PERIOD = 0.25;
/* Runs this small never wait for memory. */
static const double SMALL_BYTES = 32 << 20;

typedef struct job {
    worker *worker;
    service *service;
    const run_record *claimed;
    double started, renewed;
    uint64_t urgent_runs; /* when it started */
    bool solved, lost, too_slow;
} job;

void put_storage_full(text *out) {
    put_bare_failure(out, "storage-full",
                     "there was no room to store the result; free some disk space, delete runs or "
                     "set --cache-size, and post the spec again");
}

/* A bg_progress. */
static bool goes_on(void *context, double done) {
    job *j = context;
    worker *w = j->worker;
    pool *p = w->pool;
    w->progress = done;
    if (batch_is_due(w))
        batch_close(w);
    double now = clock_seconds();
    bool due = store_is_shared(j->service->store) && now > j->renewed + RENEWAL_PERIOD;
    if (atomic_exchange(&w->doubt, false) || due) {
        store_status status = store_renew(j->service->store, j->claimed->attempt, done,
                                          j->service->settings.lease_seconds);
        j->lost = j->lost || status == STORE_NOT_FOUND;
        j->renewed = clock_seconds();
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
static bool retries(const worker *w, store_status status) {
    if (status != STORE_UNAVAILABLE || w->pool->stopping)
        return false;
    poll(NULL, 0, 100);
    return true;
}

void job_announce(service *s, const char *id, const parcel *stored) {
    size_t bucket = 0;
    while (bucket + 1 < DURATION_BUCKETS && stored->seconds > duration_bounds[bucket])
        bucket++;
    s->counters.durations[bucket]++;
    s->counters.microseconds += (uint64_t)(1e6 * stored->seconds);
    s->counters.finished[stored->outcome.status]++;
    service_trim(s, id);
    watch_changed(s->watch, id);
    log_line(LOG_INFO, "run", "id", id, "status", run_status_names[stored->outcome.status],
             "failure", stored->failure, "#seconds",
             decimal(round(1e6 * stored->seconds) / 1e6).text, NULL);
}

static store_status finish(job *j, parcel *solved) {
    store_status status;
    do
        status =
            store_finish(j->service->store, j->claimed->attempt, j->claimed->id, &solved->outcome);
    while (retries(j->worker, status));
    solved->seconds = clock_seconds() - j->started;
    if (status == STORE_OK)
        job_announce(j->service, j->claimed->id, solved);
    return status;
}

/* Fails the run for want of memory or of disk; posting it again runs it again. */
static store_status fail(job *j, bool for_space) {
    batch_close(j->worker);
    parcel failed = {.failure = for_space ? "storage-full" : "out-of-memory"};
    if (for_space)
        put_storage_full(&failed.report);
    else
        put_bare_failure(&failed.report, failed.failure,
                         "memory ran out; post the spec again, with a coarser grid or less output "
                         "if this recurs");
    failed.outcome = (run_outcome){.status = RUN_FAILED,
                                   .progress = j->worker->progress,
                                   .report = failed.report.data,
                                   .summary = failed.report.data};
    store_status status = failed.report.failed ? STORE_UNAVAILABLE : finish(j, &failed);
    while (status == STORE_DISK_FULL && retries(j->worker, STORE_UNAVAILABLE)) {
        pthread_mutex_lock(&j->worker->pool->lock);
        j->worker->out_of_space = true;
        pthread_mutex_unlock(&j->worker->pool->lock);
        watch_changed(j->service->watch, j->claimed->id);
        status = finish(j, &failed);
    }
    parcel_free(&failed);
    return status;
}

/* Chunks go in one by one, so that no transaction holds the store for long. The first goes last,
 * with the outcome: until then, none of them can be read. */
static store_status store_result(job *j, bg_result *result, parcel *solved) {
    size_t values = solved->outcome.values;
    for (size_t index = (values - 1) / CHUNK_VALUES; index > 0; index--) {
        size_t rest = values - index * CHUNK_VALUES,
               count = rest < CHUNK_VALUES ? rest : CHUNK_VALUES;
        chunk_from_result(result, index, solved->chunk, count);
        store_status status = STORE_UNAVAILABLE;
        while (goes_on(j, j->worker->progress) &&
               retries(j->worker, status = store_put_chunk(j->service->store, j->claimed->attempt,
                                                           index, solved->chunk, count))) {
        }
        if (status != STORE_OK)
            return status;
    }
    chunk_from_result(result, 0, solved->chunk, solved->outcome.first_chunk_count);
    solved->seconds = clock_seconds() - j->started;
    return batch_hold(&j->worker->batch, solved) ? STORE_OK : finish(j, solved);
}

static store_status conclude(job *j, const bg_problem *problem, bg_result *result) {
    array_shape shape = array_shape_of(result);
    size_t values = array_values(shape), first = values < CHUNK_VALUES ? values : CHUNK_VALUES;
    parcel solved = {.chunk = malloc(first * sizeof(double)),
                     .failure = failure_names[result->failure.code]};
    put_report(&solved.report, result);
    put_summary(&solved.summary, problem, result);
    solved.outcome = (run_outcome){
        .status = result->failure.code == FAIL_NONE ? RUN_SUCCEEDED : RUN_FAILED,
        .reusable = result->failure.code != FAIL_TIME_LIMIT,
        .progress = result->failure.code == FAIL_NONE ? 1 : j->worker->progress,
        .report = solved.report.data,
        .summary = solved.summary.data,
        .frames = shape.frames,
        .points = shape.points,
        .has_exact = shape.has_exact,
        .values = values,
        .first_chunk = solved.chunk,
        .first_chunk_count = first,
    };
    j->solved = true;
    store_status status = solved.chunk && !solved.report.failed && !solved.summary.failed
                              ? store_result(j, result, &solved)
                              : fail(j, false);
    parcel_free(&solved);
    return status == STORE_DISK_FULL ? fail(j, true) : status;
}

/* STORE_UNAVAILABLE if it stopped short. */
static store_status solve(job *j, const bg_problem *problem) {
    double bytes = ceil(estimate_work(problem).bytes);
    if (!reserve(j, bytes))
        return STORE_UNAVAILABLE;
    bg_result *result = bg_solve(problem, goes_on, j);
    store_status status = !result                                  ? fail(j, false)
                          : result->failure.code == FAIL_CANCELLED ? STORE_UNAVAILABLE
                                                                   : conclude(j, problem, result);
    bg_result_free(result);
    unreserve(j, bytes);
    return status;
}

void job_run(worker *w, const run_record *claimed) {
    service *s = w->pool->owner;
    double now = clock_seconds();
    job j = {.worker = w,
             .service = s,
             .claimed = claimed,
             .started = now,
             .renewed = now,
             .urgent_runs = w->pool->urgent_runs};
    run_policy policy = run_policy_for_accepted(&s->settings.policy);
    bg_error error;
    bg_problem *problem = problem_parse(claimed->spec.data, claimed->spec.length, &policy, &error);
    store_status status = problem ? solve(&j, problem) : fail(&j, false);
    bg_problem_free(problem);
    if (status != STORE_OK && status != STORE_NOT_FOUND && !j.lost)
        job_release(w, claimed, j.too_slow);
}

void job_release(worker *w, const run_record *claimed, bool slow) {
    store_status status;
    do
        status = store_release(w->pool->owner->store, claimed->attempt, slow);
    while (retries(w, status == STORE_DISK_FULL ? STORE_UNAVAILABLE : status));
    pool_wake(w->pool, false);
}
