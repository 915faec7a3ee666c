/* The monotonic clock, for durations and deadlines, and the wall clock, for timestamps. */
#pragma once

#include <stdint.h>

/* Seconds from an arbitrary start. The value never decreases. */
double clock_seconds(void);
/* Milliseconds since the start of 1970, UTC. */
int64_t clock_unix_milliseconds(void);
