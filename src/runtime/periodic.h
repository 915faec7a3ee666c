/* Runs a task periodically on a background thread. */
#pragma once

typedef struct periodic periodic;

/* Runs the task at once, and again `seconds` after each time that it ends. Returns NULL if the
 * thread cannot be started. */
periodic *periodic_start(const char *name, double seconds, void (*task)(void *), void *context);
/* Waits for the task if it is running, stops the thread and frees `p`, which may be NULL. */
void periodic_stop(periodic *p);
