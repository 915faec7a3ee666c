#include "runtime/parallel_for.h"

#include "runtime/thread.h"

#include <stdlib.h>

typedef struct shared_work {
    bool (*task)(void *context, size_t index, bool on_own_thread);
    void *context;
    size_t next, count, active_helpers;
    bool stopped;
} shared_work;

struct helper_threads {
    pthread_mutex_t lock;
    pthread_cond_t work_posted, helper_done;
    const atomic_size_t *spare_cores;
    shared_work *work;
    bool closing;
    size_t size;
    pthread_t helpers[];
};

static bool has_task(const shared_work *work) {
    return work && !work->stopped && work->next < work->count;
}

/* Runs the next task. The caller holds the lock, which is released while the task runs. */
static void do_task(helper_threads *pool, shared_work *work, bool on_own_thread) {
    size_t index = work->next++;
    pthread_mutex_unlock(&pool->lock);
    bool good = work->task(work->context, index, on_own_thread);
    pthread_mutex_lock(&pool->lock);
    work->stopped = work->stopped || !good;
}

static void *helper_main(void *context) {
    helper_threads *pool = context;
    pthread_mutex_lock(&pool->lock);
    while (!pool->closing) {
        shared_work *work = pool->work;
        if (!has_task(work) || (pool->spare_cores && work->active_helpers >= *pool->spare_cores)) {
            pthread_cond_wait(&pool->work_posted, &pool->lock);
            continue;
        }
        work->active_helpers++;
        do_task(pool, work, false);
        work->active_helpers--;
        pthread_cond_signal(&pool->helper_done);
    }
    pthread_mutex_unlock(&pool->lock);
    return NULL;
}

bool parallel_for(void *helpers, size_t count,
                  bool (*task)(void *context, size_t index, bool on_own_thread), void *context) {
    helper_threads *pool = helpers;
    shared_work work = {.task = task, .context = context, .count = count};
    pthread_mutex_lock(&pool->lock);
    if (!pool->work) {
        pool->work = &work;
        pthread_cond_broadcast(&pool->work_posted);
    }
    while (has_task(&work))
        do_task(pool, &work, true);
    while (work.active_helpers > 0)
        pthread_cond_wait(&pool->helper_done, &pool->lock);
    if (pool->work == &work)
        pool->work = NULL;
    pthread_mutex_unlock(&pool->lock);
    return !work.stopped;
}

helper_threads *helper_threads_new(size_t helpers, const atomic_size_t *spare_cores) {
    helper_threads *pool = calloc(1, sizeof *pool + helpers * sizeof(pthread_t));
    if (!pool)
        return NULL;
    pthread_mutex_init(&pool->lock, NULL);
    pthread_cond_init(&pool->work_posted, NULL);
    pthread_cond_init(&pool->helper_done, NULL);
    pool->spare_cores = spare_cores;
    while (pool->size < helpers &&
           thread_start(&pool->helpers[pool->size], "helper", helper_main, pool))
        pool->size++;
    return pool;
}

void helper_threads_free(helper_threads *pool) {
    if (!pool)
        return;
    pthread_mutex_lock(&pool->lock);
    pool->closing = true;
    pthread_cond_broadcast(&pool->work_posted);
    pthread_mutex_unlock(&pool->lock);
    for (size_t i = 0; i < pool->size; i++)
        pthread_join(pool->helpers[i], NULL);
    pthread_cond_destroy(&pool->work_posted);
    pthread_cond_destroy(&pool->helper_done);
    pthread_mutex_destroy(&pool->lock);
    free(pool);
}
