#include "base/clock.h"
#include "base/numeric.h"
#include "service/worker.h"

#include <stdlib.h>

/* How long a batch may stay open. It is sized to take half of that. */
static const double BATCH_SECONDS = 0.02;

void parcel_free(parcel *solved) {
    text_free(&solved->report);
    text_free(&solved->summary);
    free(solved->chunk);
    *solved = (parcel){0};
}

store_status batch_claim(worker *w) {
    batch *b = &w->batch;
    service *s = w->pool->owner;
    b->count = b->next_count > 0 && !b->refused && !w->express ? b->next_count : 1;
    b->refused = false;
    b->urgent_runs = w->pool->urgent_runs;
    store_status status =
        w->express ? store_claim(s->store, true, s->settings.lease_seconds, b->claims)
                   : store_claim_several(s->store, s->settings.lease_seconds, b->claims, &b->count);
    b->begun = b->next_count = 0;
    b->open = status == STORE_OK && b->count > 1;
    b->claimed_at = clock_seconds();
    return status;
}

bool batch_is_due(const worker *w) {
    const batch *b = &w->batch;
    return b->open && (b->urgent_runs != w->pool->urgent_runs || w->pool->stopping ||
                       clock_seconds() > b->claimed_at + BATCH_SECONDS);
}

const run_record *batch_next(worker *w) {
    batch *b = &w->batch;
    if (b->begun == 0 || (b->open && b->begun < b->count && !batch_is_due(w)))
        return &b->claims[b->begun++];
    double begun = (double)b->begun, seconds = clock_seconds() - b->claimed_at;
    b->next_count = (size_t)clamp(
        smaller(2 * begun, BATCH_SECONDS / 2 * begun / larger(seconds, 1e-9)), 1, MOST_BATCH_RUNS);
    return NULL;
}

bool batch_hold(batch *b, parcel *solved) {
    if (!b->open)
        return false;
    b->parcels[b->begun - 1] = *solved;
    *solved = (parcel){0};
    return true;
}

void batch_close(worker *w) {
    batch *b = &w->batch;
    service *s = w->pool->owner;
    if (!b->open)
        return;
    b->open = false;
    settlement runs[MOST_BATCH_RUNS];
    size_t count = 0;
    for (size_t i = 0; i < b->count; i++)
        if (b->parcels[i].chunk || i >= b->begun)
            runs[count++] =
                (settlement){&b->claims[i], i < b->begun ? &b->parcels[i].outcome : NULL, false};
    store_status status = store_settle(s->store, runs, count);
    /* Solved again one by one, they get the care that a full or absent store needs. */
    b->refused = status != STORE_OK;
    bool requeued = false;
    for (const settlement *run = runs; run < runs + count; run++) {
        parcel *solved = &b->parcels[run->claimed - b->claims];
        if (status != STORE_OK)
            job_release(w, run->claimed, false);
        else if (!run->outcome)
            requeued = true;
        else if (run->taken)
            job_announce(s, run->claimed->id, solved);
        parcel_free(solved);
    }
    if (requeued)
        pool_wake(w->pool, false);
    /* A run that is under way may have been cancelled while it waited its turn. */
    w->doubt = true;
}

void batch_clear(batch *b) {
    for (size_t i = 0; i < b->count; i++)
        run_record_free(&b->claims[i]);
}
