/* Threads that help with one large run at a time, on cores that nobody else wants. */
#pragma once

#include <stdatomic.h>
#include <stdbool.h>
#include <stddef.h>

typedef struct crew crew;

/* At most `*spare_cores` of the helpers work at once; they look before each task. NULL means that
 * all may. Gives NULL if there is no memory. */
crew *crew_new(size_t helpers, const atomic_size_t *spare_cores);
void crew_free(crew *c);

/* Runs the tasks 0 to count - 1, or stops early at one that gives false, and gives whether none
 * did. This is the `share` of a run_policy, with the crew as its `helpers`. */
bool crew_share(void *helpers, size_t count,
                bool (*task)(void *context, size_t index, bool on_own_thread), void *context);
