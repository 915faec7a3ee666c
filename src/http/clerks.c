/* The threads that run requests' steps. */
#include "base/clock.h"
#include "http/state.h"

#include <microhttpd.h>

static void enqueue(void *context) {
    request *r = context;
    server *s = r->server;
    pthread_mutex_lock(&s->lock);
    r->next = NULL;
    *(s->first ? &s->last->next : &s->first) = r;
    s->last = r;
    pthread_cond_signal(&s->work_queued);
    pthread_mutex_unlock(&s->lock);
}

bool clerks_take(request *r) {
    server *s = r->server;
    pthread_mutex_lock(&s->lock);
    bool open = !s->closed;
    s->suspended += open;
    pthread_mutex_unlock(&s->lock);
    if (!open)
        return false;
    r->waiter.socket =
        MHD_get_connection_info(r->connection, MHD_CONNECTION_INFO_CONNECTION_FD)->connect_fd;
    MHD_suspend_connection(r->connection);
    enqueue(r);
    return true;
}

bool request_has_time(const request *r) {
    return clock_seconds() < r->deadline && !r->waiter.abandoned && !r->server->draining;
}

void request_wait(request *r, const char *id, double deadline, request_step *step) {
    r->waiter = (waiter){
        .id = id, .deadline = deadline, .socket = r->waiter.socket, .wake = enqueue, .context = r};
    r->step = step;
    r->waiting = true;
}

static void *serve(void *context) {
    server *s = context;
    pthread_mutex_lock(&s->lock);
    while (!s->closed || s->suspended > 0) {
        request *r = s->first;
        if (!r) {
            pthread_cond_wait(&s->work_queued, &s->lock);
            continue;
        }
        s->first = r->next;
        pthread_mutex_unlock(&s->lock);
        r->waiting = false;
        r->step(r);
        bool resuming = !r->waiting;
        /* After either call the request is no longer ours to touch. */
        if (resuming)
            MHD_resume_connection(r->connection);
        else
            watch_wait(s->service->watch, &r->waiter, r->stamp);
        pthread_mutex_lock(&s->lock);
        s->suspended -= resuming;
    }
    pthread_cond_broadcast(&s->work_queued);
    pthread_mutex_unlock(&s->lock);
    return NULL;
}

bool clerks_start(server *s) {
    for (; s->clerk_count < CLERKS; s->clerk_count++)
        if (!thread_start(&s->clerks[s->clerk_count], "clerk", serve, s))
            return false;
    return true;
}

void clerks_stop(server *s) {
    pthread_mutex_lock(&s->lock);
    s->closed = true;
    pthread_cond_broadcast(&s->work_queued);
    pthread_mutex_unlock(&s->lock);
    for (size_t i = 0; i < s->clerk_count; i++)
        pthread_join(s->clerks[i], NULL);
}
