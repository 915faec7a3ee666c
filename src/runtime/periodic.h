/* A thread that does one task again and again. */
#pragma once

typedef struct periodic periodic;

/* Runs the task at once, and again `seconds` after each time that it ends. NULL on a fault. */
periodic *periodic_start(const char *name, double seconds, void (*task)(void *), void *context);
/* Waits for the task, if it is running. Takes NULL too. */
void periodic_stop(periodic *p);
