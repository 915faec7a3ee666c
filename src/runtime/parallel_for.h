/* Threads that help with one large run at a time, on cores that nobody else wants. */
#pragma once

#include <stdatomic.h>
#include <stdbool.h>
#include <stddef.h>

typedef struct helper_threads helper_threads;

/* At most `*spare_cores` of the helpers work at once; they look before each task. NULL means that
 * all may. Gives NULL if there is no memory. */
helper_threads *helper_threads_new(size_t helpers, const atomic_size_t *spare_cores);
void helper_threads_free(helper_threads *c);

/* Runs the tasks 0 to count - 1, or stops early at one that gives false, and gives whether none
 * did. This is the `share` of a run_policy, with the helper_threads as its `helpers`. */
bool parallel_for(void *helpers, size_t count,
                  bool (*task)(void *context, size_t index, bool on_own_thread), void *context);
