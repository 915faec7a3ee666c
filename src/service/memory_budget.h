/* Keeps the runs that are being solved within --max-memory together, going by their estimates. */
#pragma once

#include "runtime/thread.h"

typedef struct memory_budget {
    double limit, reserved; /* in bytes */
    pthread_mutex_t lock;
    pthread_cond_t released;
} memory_budget;

void memory_budget_init(memory_budget *budget, double limit);
void memory_budget_destroy(memory_budget *budget);

/* Reserves the bytes if they fit. If not, waits briefly for a release and gives false, so that the
 * caller can look for a cancellation before it tries again. */
bool memory_budget_try_reserve(memory_budget *budget, double bytes);
void memory_budget_release(memory_budget *budget, double bytes);
