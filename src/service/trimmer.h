/* Keeps the store within --cache-size, and deletes what has been removed.
 *
 * Whoever makes work does a bounded share of it at once. A thread does the rest: a backlog at
 * start-up, what clients were holding, and what another daemon left. */
#pragma once

#include "service/context.h"

typedef struct trimmer trimmer;

/* NULL if memory or threads run out. */
trimmer *trimmer_start(service_context *context);
void trimmer_stop(trimmer *t);

/* After a run was stored. It is spared until the next one is. */
void trimmer_make_room(trimmer *t, const char *id);
/* After a run or a study was removed. */
void trimmer_sweep(trimmer *t);
