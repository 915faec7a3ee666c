#include "service/renewer.h"

#include "base/clock.h"
#include "base/decimal.h"
#include "runtime/log.h"
#include "runtime/periodic.h"

#include <math.h>
#include <stdlib.h>

/* In seconds: between renewals, which also publish progress; and the longest that other daemons may
 * need to reconnect once the database is back. */
static const double PERIOD = 0.2, RECONNECTION = 5;

struct renewer {
    service_context *context;
    pool *pool;
    periodic *thread;
    double last_answer, reachable_since; /* of the database, on clock_seconds */
    renewal claims[];
};

static void renew(void *context) {
    renewer *r = context;
    service_context *s = r->context;
    double lease = s->settings.lease_seconds;
    size_t count = pool_list_claims(r->pool, r->claims);
    bool answered = store_renew(s->store, r->claims, count, lease) == STORE_OK;
    for (size_t i = 0; answered && i < count; i++)
        if (!r->claims[i].renewed)
            workers_recheck_claim(s->workers, r->claims[i].claim);

    /* During an outage every lease lapses, so living daemons get time to renew theirs after it. */
    double now = clock_seconds();
    if (!answered || now - r->last_answer > PERIOD + lease / 2)
        r->reachable_since = now;
    r->last_answer = answered ? now : -INFINITY;
    int64_t reclaimed = 0;
    if (now - r->reachable_since >= fmin(lease, RECONNECTION))
        store_reclaim(s->store, &reclaimed);
    if (reclaimed > 0) {
        log_line(LOG_WARNING, "resume", "#runs", decimal((double)reclaimed).text, NULL);
        workers_wake(s->workers, false);
    }
}

renewer *renewer_start(service_context *context, pool *workers) {
    renewer *r = malloc(sizeof *r + pool_most_claims(workers) * sizeof(renewal));
    if (!r)
        return NULL;
    *r = (renewer){.context = context, .pool = workers, .last_answer = -INFINITY};
    r->thread = periodic_start("renewer", PERIOD, renew, r);
    if (r->thread)
        return r;
    free(r);
    return NULL;
}

void renewer_stop(renewer *r) {
    if (!r)
        return;
    periodic_stop(r->thread);
    /* This deletes the holds that were let go since the last time. */
    store_renew(r->context->store, NULL, 0, r->context->settings.lease_seconds);
    free(r);
}
