#include "solvers/adaptive/time/history.h"

#include "base/numeric.h"

#include <string.h>

/* At MOST_STEPS the record is thinned. Raising it keeps finer detail of a long solve, in more
 * memory. */
enum { FIRST_CAPACITY = 64, MOST_STEPS = 16384, STEPS_PER_STOP = 4 };

static void halve(history *record) {
    record->count /= 2;
    for (size_t i = 0; i < record->count; i++) {
        history_step first = record->steps[2 * i], *merged = &record->steps[i];
        *merged = record->steps[2 * i + 1];
        for (size_t k = 0; k < MEANS; k++) {
            merged->least[k] = smaller(merged->least[k], first.least[k]);
            merged->greatest[k] = larger(merged->greatest[k], first.greatest[k]);
        }
    }
}

bool history_add(history *record, history_step step, arena *memory) {
    if (record->count == MOST_STEPS + STEPS_PER_STOP * record->stops)
        halve(record);
    if (record->count == record->capacity) {
        size_t capacity = record->capacity ? 4 * record->capacity : FIRST_CAPACITY;
        history_step *steps = arena_alloc(memory, capacity, sizeof *steps);
        if (!steps)
            return false;
        if (record->count > 0)
            memcpy(steps, record->steps, record->count * sizeof *steps);
        *record = (history){steps, record->count, capacity, record->stops};
    }
    record->steps[record->count++] = step;
    return true;
}

double history_gap(const history *a, const history *b, double until) {
    double gap = 0;
    for (size_t i = 0, j = 0; j < b->count && b->steps[j].t <= until; j++) {
        while (i < a->count && a->steps[i].t < b->steps[j].t)
            i++;
        for (size_t k = 0; i < a->count && k < MEANS; k++) {
            /* A step is known only at its stages, and may go somewhat further between them. */
            double low = a->steps[i].least[k], high = a->steps[i].greatest[k],
                   value = b->steps[j].last[k];
            gap = larger(gap, larger(low - value, value - high) - (high - low) / 2);
        }
    }
    return gap;
}
