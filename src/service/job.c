/* One run, from its claim to its stored outcome. */
#include "base/clock.h"
#include "core/estimate.h"
#include "service/worker.h"
#include "wire/arrays.h"
#include "wire/outcome.h"
#include "wire/spec_read.h"

#include <math.h>
#include <poll.h>

/* The express worker gives a run up after the first of these if a client is waiting for it, and
 * after the second in any case. */
static const double EXPRESS_SLICE = 0.02, EXPRESS_LIMIT = 3;
static const double FIRST_RENEWAL = 0.02, RENEWAL_PERIOD = 0.25;
/* Runs this small never wait for memory. */
static const double SMALL_BYTES = 32 << 20;

typedef struct job {
    worker *worker;
    service *service;
    const run_record *claimed;
    double started, renewal; /* when the claim is next to be renewed */
    uint64_t urgent_runs;    /* when it started */
    bool from_belt, solved, lost, too_slow;
} job;

void put_storage_full(text *out) {
    put_bare_failure(out, "storage-full",
                     "there was no room to store the result; free some disk space, delete runs or "
                     "set --cache-size, and post the spec again");
}

/* Claims on a store that is not shared do not lapse. */
static double next_renewal(const service *s) {
    return store_is_shared(s->store) ? clock_seconds() + RENEWAL_PERIOD : INFINITY;
}

/* A bg_progress. */
static bool goes_on(void *context, double done) {
    job *j = context;
    worker *w = j->worker;
    pool *p = w->pool;
    w->progress = done;
    double now = clock_seconds();
    if (atomic_exchange(&w->doubt, false) || now > j->renewal) {
        store_status status = store_renew(j->service->store, j->claimed->attempt, done,
                                          j->service->settings.lease_seconds);
        j->lost = j->lost || status == STORE_NOT_FOUND;
        j->renewal = next_renewal(j->service);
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

static store_status finish(job *j, parcel *solved) {
    store_status status;
    do
        status =
            store_finish(j->service->store, j->claimed->attempt, j->claimed->id, &solved->outcome);
    while (retries(j, status));
    solved->seconds = clock_seconds() - j->started;
    if (status == STORE_OK)
        parcel_announce(solved, j->service, j->claimed->id);
    return status;
}

/* Fails the run for want of memory or of disk; posting it again runs it again. */
static store_status fail(job *j, bool for_space) {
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
    while (status == STORE_DISK_FULL && retries(j, STORE_UNAVAILABLE)) {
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
               retries(j, status = store_put_chunk(j->service->store, j->claimed->attempt, index,
                                                   solved->chunk, count))) {
        }
        if (status != STORE_OK)
            return status;
    }
    chunk_from_result(result, 0, solved->chunk, solved->outcome.first_chunk_count);
    solved->seconds = clock_seconds() - j->started;
    belt *carrier = j->worker->pool->carrier;
    if (j->claimed->quick_member)
        belt_note(carrier, solved->seconds);
    return j->from_belt && belt_put(carrier, j->claimed, solved) ? STORE_OK : finish(j, solved);
}

static store_status conclude(job *j, const bg_problem *problem, bg_result *result) {
    parcel solved;
    j->solved = true;
    store_status status = parcel_pack(&solved, problem, result, j->worker->progress)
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

void job_run(worker *w, const run_record *claimed, bool from_belt) {
    service *s = w->pool->owner;
    double now = clock_seconds();
    job j = {.worker = w,
             .service = s,
             .claimed = claimed,
             .from_belt = from_belt,
             .started = now,
             /* It may have been cancelled, or lost its lease, while it was on the belt. */
             .renewal = from_belt ? now + FIRST_RENEWAL : next_renewal(s),
             .urgent_runs = w->pool->urgent_runs};
    run_policy policy = run_policy_for_accepted(&s->settings.policy);
    bg_error error;
    bg_problem *problem = problem_parse(claimed->spec.data, claimed->spec.length, &policy, &error);
    store_status status = problem ? solve(&j, problem) : fail(&j, false);
    bg_problem_free(problem);
    if (status == STORE_OK || status == STORE_NOT_FOUND || j.lost)
        return;
    do
        status = store_release(s->store, claimed->attempt, j.too_slow);
    while (retries(&j, status == STORE_DISK_FULL ? STORE_UNAVAILABLE : status));
    pool_wake(w->pool, false);
}
