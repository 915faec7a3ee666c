/* The time. */
#pragma once

#include <stdint.h>

/* From an arbitrary start; never goes back. */
double clock_seconds(void);
/* Since 1970, UTC. */
int64_t clock_unix_milliseconds(void);
