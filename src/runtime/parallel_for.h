/* A parallel loop, and the pool of helper threads that lets one large run use idle cores.
 *
 * The calling thread always works on its own loop. The pool serves one loop at a time, so a
 * caller that finds it busy runs all of its tasks itself. */
#pragma once

#include <stdatomic.h>
#include <stdbool.h>
#include <stddef.h>

typedef struct helper_threads helper_threads;

/* Starts up to `helpers` threads. At most `*spare_cores` of them work at once, and each checks
 * that limit before it takes a task. A NULL `spare_cores` sets no limit. Returns NULL if memory
 * runs out. */
helper_threads *helper_threads_new(size_t helpers, const atomic_size_t *spare_cores);
void helper_threads_free(helper_threads *pool);

/* Runs tasks 0 to count - 1, starting them in order, and returns whether all succeeded. Once a
 * task returns false, no more are started. `on_own_thread` tells a task that it is on the
 * caller's thread.
 *
 * `helpers` is a helper_threads pool. It is untyped so that this function can be the `share`
 * callback of a run_policy. */
bool parallel_for(void *helpers, size_t count,
                  bool (*task)(void *context, size_t index, bool on_own_thread), void *context);
