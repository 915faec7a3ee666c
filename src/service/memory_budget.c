#include "service/memory_budget.h"

#include "base/clock.h"

/* Runs this small never wait, so that large ones cannot hold them up. */
static const double SMALL_BYTES = 32 << 20;
static const double WAIT_SECONDS = 0.02;

void memory_budget_init(memory_budget *budget, double limit) {
    *budget = (memory_budget){.limit = limit};
    pthread_mutex_init(&budget->lock, NULL);
    condition_init(&budget->released);
}

void memory_budget_destroy(memory_budget *budget) {
    pthread_cond_destroy(&budget->released);
    pthread_mutex_destroy(&budget->lock);
}

/* A run alone always fits, since it was accepted, perhaps under another limit. */
bool memory_budget_try_reserve(memory_budget *budget, double bytes) {
    pthread_mutex_lock(&budget->lock);
    bool fits =
        bytes <= SMALL_BYTES || budget->reserved == 0 || budget->reserved + bytes <= budget->limit;
    if (fits)
        budget->reserved += bytes;
    else
        condition_wait_until(&budget->released, &budget->lock, clock_seconds() + WAIT_SECONDS);
    pthread_mutex_unlock(&budget->lock);
    return fits;
}

void memory_budget_release(memory_budget *budget, double bytes) {
    pthread_mutex_lock(&budget->lock);
    budget->reserved -= bytes;
    pthread_cond_broadcast(&budget->released);
    pthread_mutex_unlock(&budget->lock);
}
