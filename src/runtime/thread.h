/* Starts named threads with a fixed stack size, and waits on condition variables with deadlines
 * on the monotonic clock of clock_seconds. */
#pragma once

#include <pthread.h>
#include <stdbool.h>

enum { THREAD_STACK_BYTES = 2 << 20 };

/* The name, of 15 characters at most, shows in top and gdb. */
bool thread_start(pthread_t *thread, const char *name, void *(*body)(void *), void *context);

void condition_init(pthread_cond_t *condition);
/* Returns false if the deadline passed. The deadline must be finite, and the condition must have
 * been set up by condition_init. */
bool condition_wait_until(pthread_cond_t *condition, pthread_mutex_t *lock, double deadline);
