#include "runtime/periodic.h"

#include "base/clock.h"
#include "runtime/thread.h"

#include <stdlib.h>

struct periodic {
    double seconds;
    void (*task)(void *);
    void *context;
    pthread_t thread;
    pthread_mutex_t lock;
    pthread_cond_t stop_asked;
    bool stopping;
};

static void *repeat(void *context) {
    periodic *p = context;
    for (bool stopping = false; !stopping;) {
        p->task(p->context);
        double next = clock_seconds() + p->seconds;
        pthread_mutex_lock(&p->lock);
        while (!p->stopping && condition_wait_until(&p->stop_asked, &p->lock, next)) {
        }
        stopping = p->stopping;
        pthread_mutex_unlock(&p->lock);
    }
    return NULL;
}

static void periodic_free(periodic *p) {
    pthread_cond_destroy(&p->stop_asked);
    pthread_mutex_destroy(&p->lock);
    free(p);
}

periodic *periodic_start(const char *name, double seconds, void (*task)(void *), void *context) {
    periodic *p = malloc(sizeof *p);
    if (!p)
        return NULL;
    *p = (periodic){.seconds = seconds, .task = task, .context = context};
    pthread_mutex_init(&p->lock, NULL);
    condition_init(&p->stop_asked);
    if (thread_start(&p->thread, name, repeat, p))
        return p;
    periodic_free(p);
    return NULL;
}

void periodic_stop(periodic *p) {
    if (!p)
        return;
    pthread_mutex_lock(&p->lock);
    p->stopping = true;
    pthread_cond_signal(&p->stop_asked);
    pthread_mutex_unlock(&p->lock);
    pthread_join(p->thread, NULL);
    periodic_free(p);
}
