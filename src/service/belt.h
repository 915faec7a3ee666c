/* Carries the brief runs of studies to the workers, and their results away.
 *
 * Such a run costs less than the two commits that claim and store it. So while they keep coming, a
 * thread of the belt's own claims them ahead and stores them many at a time, and no worker waits
 * for the disk. Any thread may call these functions. */
#pragma once

#include "service/parcel.h"

typedef struct belt belt;

/* Runs can be ready, solved, or on their way to the store: so many of each. */
enum { BELT_CAPACITY = 512, BELT_MOST_CLAIMS = 3 * BELT_CAPACITY };

/* NULL if memory or threads run out. */
belt *belt_start(service *owner);
/* Stores what is solved, and puts the rest back in the queue. The workers must have stopped. */
void belt_stop(belt *b);
void belt_free(belt *b);

/* Lists the claims that have been here long enough to need renewing, and gives their number. */
size_t belt_list_claims(belt *b, renewal *claims);

/* Tells of a quick member that a worker has solved, and how long that took. */
void belt_note(belt *b, double seconds);

/* Moves the next claimed run, if there is one, into an empty record. */
bool belt_take(belt *b, run_record *claimed);
/* Takes over the result of such a run, unless it is large or the belt is full. */
bool belt_put(belt *b, const run_record *claimed, parcel *solved);
