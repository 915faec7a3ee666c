/* Records which run was being solved when the process crashed, so that a run that crashes it again
 * and again is failed, and not retried for ever. */
#pragma once

#include "store/store.h"

/* Counts the crashes that the file at `path` holds against their runs, and from now on adds to it
 * when a solve raises SEGV, ABRT, BUS, FPE or ILL. For the whole process. */
void crash_watch(store *s, const char *path);

/* Gives the calling thread a stack on which to handle its own stack's overflow. */
void crash_prepare_thread(void *stack, size_t size);

/* Says which run the calling thread is solving, or with NULL that it is solving none. */
void crash_blame(const char *id);
