#include "service/workers.h"

#include <stdlib.h>

worker_table *workers_new(size_t ordinary) {
    worker_table *table = calloc(1, sizeof *table + (ordinary + 1) * sizeof(worker));
    if (!table)
        return NULL;
    table->count = ordinary ? ordinary + 1 : 0;
    table->idle = ordinary;
    table->items[ordinary].express = true;
    pthread_mutex_init(&table->lock, NULL);
    condition_init(&table->queue_changed);
    return table;
}

void workers_free(worker_table *table) {
    if (!table)
        return;
    pthread_cond_destroy(&table->queue_changed);
    pthread_mutex_destroy(&table->lock);
    free(table);
}

void workers_wake(worker_table *table, bool urgent) {
    pthread_mutex_lock(&table->lock);
    table->queue_version++;
    table->urgent_runs += urgent && table->idle == 0;
    pthread_cond_broadcast(&table->queue_changed);
    pthread_mutex_unlock(&table->lock);
}

void workers_wake_for_batch(worker_table *table) {
    pthread_mutex_lock(&table->lock);
    table->batch_version++;
    pthread_cond_broadcast(&table->queue_changed);
    pthread_mutex_unlock(&table->lock);
}

void workers_recheck_run(worker_table *table, const char *id) {
    pthread_mutex_lock(&table->lock);
    /* A worker without an id may have claimed this very run a moment ago. */
    for (worker *w = table->items; w < table->items + table->count; w++)
        if (!id || !w->id[0] || strcmp(w->id, id) == 0)
            w->must_recheck = true;
    pthread_mutex_unlock(&table->lock);
}

static bool has_claim(const worker *w, attempt claim) {
    return w->id[0] && w->claim.serial == claim.serial && w->claim.number == claim.number;
}

void workers_recheck_claim(worker_table *table, attempt claim) {
    pthread_mutex_lock(&table->lock);
    for (worker *w = table->items; w < table->items + table->count; w++)
        if (has_claim(w, claim))
            w->must_recheck = true;
    pthread_mutex_unlock(&table->lock);
}

size_t workers_list_claims(worker_table *table, renewal *claims) {
    size_t count = 0;
    pthread_mutex_lock(&table->lock);
    for (worker *w = table->items; w < table->items + table->count; w++)
        if (w->id[0])
            claims[count++] = (renewal){.claim = w->claim, .progress = w->progress};
    pthread_mutex_unlock(&table->lock);
    return count;
}

void workers_describe(worker_table *table, attempt claim, double *progress, bool *out_of_space) {
    pthread_mutex_lock(&table->lock);
    for (worker *w = table->items; w < table->items + table->count; w++) {
        if (has_claim(w, claim)) {
            *progress = w->progress;
            *out_of_space = w->out_of_space;
        }
    }
    pthread_mutex_unlock(&table->lock);
}
