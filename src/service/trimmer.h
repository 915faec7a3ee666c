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

/* Evicts to make room for a run just stored, and spares that run until another is stored. */
void trimmer_make_room(trimmer *t, const char *id);
/* Deletes the runs and studies that have been removed, unless clients hold them. */
void trimmer_sweep(trimmer *t);
