/* Claims and stores the shortest runs of studies many at a time.
 *
 * Solving such a run costs less than the two commits that claim and store it. So while they keep
 * coming, a thread of the batcher's own claims them ahead and stores them many at a time, and no
 * worker waits for the disk. A claimed run that no worker takes soon goes back in the queue. So
 * does one whose result the store refuses, and it is then solved again. Any thread may call these
 * functions. */
#pragma once

#include "service/encoded_result.h"
#include "service/trimmer.h"

typedef struct batcher batcher;

/* The most runs that may be in each of three stages: claimed, solved, and being stored. */
enum { BATCHER_CAPACITY = 512, BATCHER_MOST_CLAIMS = 3 * BATCHER_CAPACITY };

/* NULL if memory or threads run out. */
batcher *batcher_start(service_context *context, trimmer *trimming);
/* Stores what is solved, and puts the rest back in the queue. It gives up if the store fails, and
 * the runs are then resumed as after a crash. The workers must have stopped. */
void batcher_stop(batcher *b);
void batcher_free(batcher *b);

/* Lists the claims that have been here long enough to need renewing, and gives their number.
 * `claims` must have room for BATCHER_MOST_CLAIMS. */
size_t batcher_list_claims(batcher *b, renewal *claims);

/* Tells how long an ordinary worker took over a study's run that was estimated to be short.
 * Batching starts after a few that really were. */
void batcher_note_duration(batcher *b, double seconds);

/* Moves the next claimed run, if there is one, into an empty record. */
bool batcher_take(batcher *b, run_record *claimed);
/* Takes over the result of such a run, and empties `solved`. False if the result is large or the
 * batcher is full; the caller must then store it. */
bool batcher_put(batcher *b, const run_record *claimed, encoded_result *solved);
