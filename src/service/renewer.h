/* On a shared store, the thread that renews this daemon's leases and takes back those of daemons
 * that have died. It does not depend on the workers, so a run keeps its lease whatever it is doing.
 */
#pragma once

#include "service/pool.h"

typedef struct renewer renewer;

/* NULL if memory or threads run out. */
renewer *renewer_start(service_context *context, pool *workers);
void renewer_stop(renewer *r);
