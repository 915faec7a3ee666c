#include "solvers/adaptive/time/history.h"

#include "base/numeric.h"

#include <string.h>

/* At MOST_STEPS the record is thinned. Raising it keeps finer detail of a long solve, in more
 * memory. */
enum { FIRST_CAPACITY = 64, MOST_STEPS = 16384, STEPS_PER_STOP = 4 };

static history_mean *means_of(const history *record, size_t step) {
    return record->means + step * record->unknowns * MEANS;
}

static void halve(history *record) {
    record->count /= 2;
    for (size_t i = 0; i < record->count; i++) {
        record->times[i] = record->times[2 * i + 1];
        for (size_t k = 0; k < record->unknowns * MEANS; k++) {
            history_mean first = means_of(record, 2 * i)[k],
                         second = means_of(record, 2 * i + 1)[k];
            means_of(record, i)[k] = (history_mean){second.last, smaller(first.least, second.least),
                                                    larger(first.greatest, second.greatest)};
        }
    }
}

history_mean *history_add(history *record, double t, arena *memory) {
    if (record->count == MOST_STEPS + STEPS_PER_STOP * record->stops)
        halve(record);
    if (record->count == record->capacity) {
        history before = *record;
        size_t step_size = record->unknowns * MEANS * sizeof(history_mean),
               capacity = record->capacity ? 4 * record->capacity : FIRST_CAPACITY;
        double *times = arena_unset(memory, capacity, sizeof *times);
        history_mean *means = arena_unset(memory, capacity, step_size);
        if (!times || !means)
            return NULL;
        if (before.count > 0) {
            memcpy(times, before.times, before.count * sizeof *times);
            memcpy(means, before.means, before.count * step_size);
        }
        *record = (history){times, means, before.count, capacity, before.unknowns, before.stops};
    }
    record->times[record->count] = t;
    return means_of(record, record->count++);
}

double history_gap(const history *a, const history *b, size_t unknown, double until) {
    double gap = 0;
    for (size_t i = 0, j = 0; j < b->count && b->times[j] <= until; j++) {
        while (i < a->count && a->times[i] < b->times[j])
            i++;
        for (size_t k = unknown * MEANS; i < a->count && k < (unknown + 1) * MEANS; k++) {
            /* A step is known only at its stages, and may go somewhat further between them. */
            double low = means_of(a, i)[k].least, high = means_of(a, i)[k].greatest,
                   value = means_of(b, j)[k].last;
            gap = larger(gap, larger(low - value, value - high) - (high - low) / 2);
        }
    }
    return gap;
}

static size_t step_at(const history *record, double t) {
    return t < record->times[0] ? 0 : 1 + find_interval(record->times, record->count, t);
}

static double start_of(const history *record, size_t step) {
    return step > 0 ? record->times[step - 1] : 0;
}

double history_share(const history *record, double t) {
    if (record->count < 2 || t >= record->times[record->count - 1])
        return 1;
    size_t step = step_at(record, t);
    double start = start_of(record, step);
    return ((double)step + (t - start) / (record->times[step] - start)) / (double)record->count;
}

double history_step_after(const history *record, double t) {
    if (record->count == 0 || t >= record->times[record->count - 1])
        return INFINITY;
    size_t step = step_at(record, t);
    return record->times[step] - start_of(record, step);
}

/* A dip is below this share of a later size. More shortens the steps of ordinary oscillations. */
static const double DIP_SHARE = 1e-3;

value_range history_dips(const history *record) {
    value_range dips = {INFINITY, -INFINITY};
    for (size_t unknown = 0; unknown < record->unknowns; unknown++) {
        double later = 0;
        for (size_t step = record->count; step-- > 0;) {
            history_mean size = means_of(record, step)[unknown * MEANS + ROOT_MEAN_SQUARE];
            if (size.last < size.greatest && size.last < DIP_SHARE * later)
                dips = (value_range){smaller(dips.least, start_of(record, step)),
                                     larger(dips.greatest, record->times[step])};
            later = larger(later, size.greatest);
        }
    }
    return dips;
}
