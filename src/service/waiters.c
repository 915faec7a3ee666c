#include "service/waiters.h"

#include "base/clock.h"
#include "runtime/thread.h"

#include <math.h>
#include <poll.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>

enum { BUCKETS = 4096 };
static const double ANY_CHANGE_DELAY = 0.002, HANG_UP_PERIOD = 0.5;

struct waiter_list {
    pthread_mutex_t lock;
    pthread_cond_t timer_moved;
    pthread_t timer;
    double next_alarm;
    bool closed;
    waiter *waiters;
    atomic_uint_fast64_t versions[BUCKETS + 1]; /* the last counts every change */
};

static size_t bucket(const char *id) {
    size_t hash = 0;
    for (size_t i = 0; id && i < 8 && id[i]; i++)
        hash = 31 * hash + (unsigned char)id[i];
    return id ? hash % BUCKETS : BUCKETS;
}

uint64_t waiters_version(waiter_list *w, const char *id) {
    return w->versions[bucket(id)];
}

static void set_deadline(waiter_list *w, waiter *who, double deadline) {
    who->deadline = fmin(who->deadline, deadline);
    if (who->deadline < w->next_alarm) {
        w->next_alarm = who->deadline;
        pthread_cond_signal(&w->timer_moved);
    }
}

/* The waiter may be gone as soon as it is woken. */
static void release(waiter **link) {
    waiter *who = *link;
    *link = who->next;
    who->wake(who->context);
}

void waiters_add(waiter_list *w, waiter *who, uint64_t version) {
    pthread_mutex_lock(&w->lock);
    bool changed = waiters_version(w, who->id) != version;
    who->next = w->waiters;
    w->waiters = who;
    if (w->closed || (changed && who->id))
        release(&w->waiters);
    else
        set_deadline(w, who, changed ? clock_seconds() + ANY_CHANGE_DELAY : INFINITY);
    pthread_mutex_unlock(&w->lock);
}

void waiters_notify(waiter_list *w, const char *id) {
    pthread_mutex_lock(&w->lock);
    for (size_t i = 0; !id && i < BUCKETS; i++)
        w->versions[i]++;
    if (id)
        w->versions[bucket(id)]++;
    w->versions[BUCKETS]++;
    double soon = clock_seconds() + ANY_CHANGE_DELAY;
    for (waiter **link = &w->waiters; *link;) {
        waiter *who = *link;
        if (!id || (who->id && strcmp(who->id, id) == 0)) {
            release(link);
            continue;
        }
        if (!who->id)
            set_deadline(w, who, soon);
        link = &who->next;
    }
    pthread_mutex_unlock(&w->lock);
}

/* libmicrohttpd does not look at a suspended connection, so it would never see the client go. */
static bool hung_up(int socket) {
    struct pollfd probe = {.fd = socket, .events = POLLRDHUP};
    return poll(&probe, 1, 0) > 0;
}

static void *keep_time(void *context) {
    waiter_list *w = context;
    double next_probe = 0;
    pthread_mutex_lock(&w->lock);
    while (!w->closed) {
        double now = clock_seconds();
        bool probing = now >= next_probe;
        next_probe = probing ? now + HANG_UP_PERIOD : next_probe;
        w->next_alarm = next_probe;
        for (waiter **link = &w->waiters; *link;) {
            waiter *who = *link;
            who->abandoned = probing && hung_up(who->socket);
            if (who->abandoned || who->deadline <= now) {
                release(link);
                continue;
            }
            w->next_alarm = fmin(w->next_alarm, who->deadline);
            link = &who->next;
        }
        condition_wait_until(&w->timer_moved, &w->lock, w->next_alarm);
    }
    pthread_mutex_unlock(&w->lock);
    return NULL;
}

waiter_list *waiters_new(void) {
    waiter_list *w = calloc(1, sizeof *w);
    if (!w)
        return NULL;
    pthread_mutex_init(&w->lock, NULL);
    condition_init(&w->timer_moved);
    if (thread_start(&w->timer, "timer", keep_time, w))
        return w;
    free(w);
    return NULL;
}

void waiters_close(waiter_list *w) {
    pthread_mutex_lock(&w->lock);
    w->closed = true;
    pthread_cond_signal(&w->timer_moved);
    pthread_mutex_unlock(&w->lock);
    waiters_notify(w, NULL);
}

void waiters_free(waiter_list *w) {
    if (!w)
        return;
    waiters_close(w);
    pthread_join(w->timer, NULL);
    pthread_cond_destroy(&w->timer_moved);
    pthread_mutex_destroy(&w->lock);
    free(w);
}
