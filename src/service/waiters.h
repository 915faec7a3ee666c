/* Lets a request wait for a run or a study to change without holding a thread. A waiter is woken
 * exactly once: by a change, at its deadline, when its client hangs up, or when the list closes. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

typedef struct waiter_list waiter_list;

typedef struct waiter {
    struct waiter *next;
    /* NULL waits for any change at all, and then no oftener than every few milliseconds. */
    const char *id;
    double deadline; /* on clock_seconds */
    int socket;      /* if its peer hangs up, `abandoned` is set and the wait ends */
    bool abandoned;
    /* Called once per wait, on any thread; it must be quick and must not use the list. */
    void (*wake)(void *context);
    void *context;
} waiter;

waiter_list *waiters_new(void);
/* Ends every wait, present and future. */
void waiters_close(waiter_list *w);
void waiters_free(waiter_list *w);

/* A number that changes whenever the run does, and now and then when it does not. Take it before
 * reading the run, so that no change can fall between the reading and the wait. */
uint64_t waiters_version(waiter_list *w, const char *id);
void waiters_add(waiter_list *w, waiter *who, uint64_t version);
/* NULL means that any run may have changed. */
void waiters_notify(waiter_list *w, const char *id);
