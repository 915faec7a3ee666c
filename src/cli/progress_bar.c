#include "cli/progress_bar.h"

#include "base/clock.h"

#include <stdio.h>
#include <unistd.h>

static const double FIRST_DELAY = 0.2, REDRAW_PERIOD = 0.1;

void progress_bar_start(progress_bar *bar, size_t runs) {
    *bar = (progress_bar){.runs = runs,
                          .next_drawing = clock_seconds() + FIRST_DELAY,
                          .is_on_terminal = isatty(STDERR_FILENO)};
    pthread_mutex_init(&bar->lock, NULL);
}

bool progress_bar_advance(void *context, double done) {
    static const char full[] = "########################################";
    run_progress *run = context;
    progress_bar *bar = run->bar;
    double gained = done - run->done;
    run->done = done;
    if (!bar->is_on_terminal)
        return true;
    pthread_mutex_lock(&bar->lock);
    bar->done += gained;
    if (clock_seconds() >= bar->next_drawing) {
        double share = bar->done / (double)bar->runs;
        fprintf(stderr, "\r[%-40.*s] %3.0f%%", (int)(40 * share), full, 100 * share);
        bar->next_drawing = clock_seconds() + REDRAW_PERIOD;
        bar->is_drawn = true;
    }
    pthread_mutex_unlock(&bar->lock);
    return true;
}

void progress_bar_finish(progress_bar *bar) {
    if (bar->is_drawn)
        fprintf(stderr, "\r%47s\r", "");
    pthread_mutex_destroy(&bar->lock);
}
