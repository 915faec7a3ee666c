#include "runtime/parallel_for.h"

#include "runtime/thread.h"

#include <stdlib.h>

typedef struct shared_work {
    bool (*task)(void *context, size_t index, bool on_own_thread);
    void *context;
    size_t next, count, helping;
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

/* Called with the lock held. */
static void do_task(helper_threads *c, shared_work *work, bool on_own_thread) {
    size_t index = work->next++;
    pthread_mutex_unlock(&c->lock);
    bool good = work->task(work->context, index, on_own_thread);
    pthread_mutex_lock(&c->lock);
    work->stopped = work->stopped || !good;
}

static void *help(void *context) {
    helper_threads *c = context;
    pthread_mutex_lock(&c->lock);
    while (!c->closing) {
        shared_work *work = c->work;
        if (!has_task(work) || (c->spare_cores && work->helping >= *c->spare_cores)) {
            pthread_cond_wait(&c->work_posted, &c->lock);
            continue;
        }
        work->helping++;
        do_task(c, work, false);
        work->helping--;
        pthread_cond_signal(&c->helper_done);
    }
    pthread_mutex_unlock(&c->lock);
    return NULL;
}

bool parallel_for(void *helpers, size_t count,
                  bool (*task)(void *context, size_t index, bool on_own_thread), void *context) {
    helper_threads *c = helpers;
    shared_work work = {.task = task, .context = context, .count = count};
    pthread_mutex_lock(&c->lock);
    if (!c->work) {
        c->work = &work;
        pthread_cond_broadcast(&c->work_posted);
    }
    while (has_task(&work))
        do_task(c, &work, true);
    while (work.helping > 0)
        pthread_cond_wait(&c->helper_done, &c->lock);
    if (c->work == &work)
        c->work = NULL;
    pthread_mutex_unlock(&c->lock);
    return !work.stopped;
}

helper_threads *helper_threads_new(size_t helpers, const atomic_size_t *spare_cores) {
    helper_threads *c = calloc(1, sizeof *c + helpers * sizeof(pthread_t));
    if (!c)
        return NULL;
    pthread_mutex_init(&c->lock, NULL);
    pthread_cond_init(&c->work_posted, NULL);
    pthread_cond_init(&c->helper_done, NULL);
    c->spare_cores = spare_cores;
    while (c->size < helpers && thread_start(&c->helpers[c->size], "helper", help, c))
        c->size++;
    return c;
}

void helper_threads_free(helper_threads *c) {
    if (!c)
        return;
    pthread_mutex_lock(&c->lock);
    c->closing = true;
    pthread_cond_broadcast(&c->work_posted);
    pthread_mutex_unlock(&c->lock);
    for (size_t i = 0; i < c->size; i++)
        pthread_join(c->helpers[i], NULL);
    pthread_cond_destroy(&c->work_posted);
    pthread_cond_destroy(&c->helper_done);
    pthread_mutex_destroy(&c->lock);
    free(c);
}
