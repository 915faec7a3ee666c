#include "http/request_pool.h"

#include "base/clock.h"

#include <microhttpd.h>

static void enqueue(void *context) {
    request *r = context;
    server *s = r->server;
    request_queue *queue = r->route->health_check ? &s->probes : &s->work;
    pthread_mutex_lock(&s->lock);
    r->next = NULL;
    *(queue->first ? &queue->last->next : &queue->first) = r;
    queue->last = r;
    pthread_cond_signal(&queue->filled);
    pthread_mutex_unlock(&s->lock);
}

bool request_pool_submit(request *r) {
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

void request_retry(request *r, store_status status, request_step *step) {
    static const double PERIOD = 0.1, LONGEST_OUTAGE = 60;
    double now = clock_seconds();
    r->retry_until = r->retry_until > 0 ? r->retry_until : now + LONGEST_OUTAGE;
    r->version = waiters_version(r->service->context.waiters, r->name);
    r->broken = status != STORE_UNAVAILABLE || now > r->retry_until || r->waiter.abandoned ||
                r->server->draining;
    if (!r->broken)
        request_wait(r, r->name, now + PERIOD, step);
}

static void wake_all(server *s) {
    pthread_cond_broadcast(&s->work.filled);
    pthread_cond_broadcast(&s->probes.filled);
}

static void serve(server *s, request_queue *queue) {
    pthread_mutex_lock(&s->lock);
    while (!s->closed || s->suspended > 0) {
        request *r = queue->first;
        if (!r) {
            pthread_cond_wait(&queue->filled, &s->lock);
            continue;
        }
        queue->first = r->next;
        pthread_mutex_unlock(&s->lock);
        r->waiting = false;
        r->step(r);
        bool resuming = !r->waiting;
        /* After either call the request is no longer ours to touch. */
        if (resuming)
            MHD_resume_connection(r->connection);
        else
            waiters_add(s->service->context.waiters, &r->waiter, r->version);
        pthread_mutex_lock(&s->lock);
        s->suspended -= resuming;
    }
    wake_all(s);
    pthread_mutex_unlock(&s->lock);
}

static void *serve_work(void *context) {
    serve(context, &((server *)context)->work);
    return NULL;
}

static void *serve_probes(void *context) {
    serve(context, &((server *)context)->probes);
    return NULL;
}

bool request_pool_start(server *s) {
    for (; s->request_thread_count < REQUEST_THREADS; s->request_thread_count++)
        if (!thread_start(&s->request_threads[s->request_thread_count], "request",
                          s->request_thread_count + 1 < REQUEST_THREADS ? serve_work : serve_probes,
                          s))
            return false;
    return true;
}

void request_pool_stop(server *s) {
    pthread_mutex_lock(&s->lock);
    s->closed = true;
    wake_all(s);
    pthread_mutex_unlock(&s->lock);
    for (size_t i = 0; i < s->request_thread_count; i++)
        pthread_join(s->request_threads[i], NULL);
}
