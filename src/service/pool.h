/* The worker threads, which claim runs from the store.
 *
 * Besides the workers asked for there is an express one, so that small runs never wait behind
 * long ones. It takes quick runs while all the others are held up, and puts a run back in the
 * queue if it proves slow. */
#pragma once

#include "service/service.h"

typedef struct pool pool;

pool *pool_new(service *owner);
bool pool_start(pool *p);
/* Returns once the workers have ended, and their runs are stored or back in the queue. */
void pool_stop(pool *p);
void pool_free(pool *p);

/* Runs were queued; `urgent` if a client asked for a quick one directly. */
void pool_wake(pool *p, bool urgent);
/* Runs are on the batcher. */
void pool_offer(pool *p);
/* The run, or with NULL any run, may have been cancelled: its worker should check its claim. */
void pool_recheck_run(pool *p, const char *id);
void pool_recheck_claim(pool *p, attempt claim);
/* Lists the claims that the workers and the batcher have, and gives their number. */
size_t pool_list_claims(pool *p, renewal *claims);
size_t pool_most_claims(const pool *p);
/* Adds what the store does not know yet of a run that a worker here has. */
void pool_describe(pool *p, run_record *record);
