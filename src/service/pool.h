/* The worker threads, each of which claims a run from the store or the batcher and solves it.
 *
 * Besides the workers asked for there is an express one, so that small runs never wait behind
 * long ones. It takes quick runs while all the others are busy, and puts a run back in the queue
 * if it proves slow. */
#pragma once

#include "service/trimmer.h"

typedef struct pool pool;

/* NULL when memory runs out. */
pool *pool_new(service_context *context, trimmer *trimming);
/* False if a thread cannot be started. Stop and free the pool either way. */
bool pool_start(pool *p);
/* Returns once the workers have ended, and their runs are stored or back in the queue. */
void pool_stop(pool *p);
void pool_free(pool *p);

/* Lists the claims that the workers and the batcher have, and gives their number. */
size_t pool_list_claims(pool *p, renewal *claims);
size_t pool_most_claims(const pool *p);
