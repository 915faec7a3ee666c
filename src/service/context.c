#include "service/context.h"

const double duration_bounds[DURATION_BUCKETS - 1] = {0.001, 0.01, 0.1, 1, 10, 100, 1000};

void context_notify(void *context, const char *id) {
    service_context *s = context;
    if (!id || !*id)
        workers_wake(s->workers, false);
    if (id && !*id)
        return;
    workers_recheck_run(s->workers, id);
    waiters_notify(s->waiters, id);
}
