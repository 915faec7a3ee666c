/* Shows on standard error how far some runs have got, which may be on several threads. The bar is
 * drawn only on a terminal, and only after 0.2 s, so that quick runs show none. */
#pragma once

#include <pthread.h>
#include <stdbool.h>
#include <stddef.h>

typedef struct progress_bar {
    pthread_mutex_t lock;
    size_t runs;
    double done; /* summed over the runs */
    double next_drawing;
    bool is_on_terminal, is_drawn;
} progress_bar;

/* One run's part in a bar. `done` starts at 0. */
typedef struct run_progress {
    progress_bar *bar;
    double done;
} run_progress;

void progress_bar_start(progress_bar *bar, size_t runs);
/* The solver's progress callback. Its context is a run_progress. */
bool progress_bar_advance(void *context, double done);
/* Erases the bar. */
void progress_bar_finish(progress_bar *bar);
