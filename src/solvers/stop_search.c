#include "solvers/stop_search.h"

#include <math.h>

/* These narrow a root to rounding, and a peak until its height is within rounding. A comparison of
 * noise may change without end, so each search by bisection has a limit on its samples. */
enum { GOLDEN_SECTIONS = 40, MOST_HALVINGS = 400 };
static const double LEAST_SHARE = 4e-16;

/* A peak is climbed if this many times the largest change between samples would take it to 0. */
static const double PEAK_REACH = 2;

static rule_sample sample_rule(const stop_search *search, double share) {
    rule_sample found = search->sample(search->context, share);
    found.share = share;
    return found;
}

/* Golden-section search for the highest margin between two shares. It ends early if the rule holds.
 */
static rule_sample climb(stop_search *search, double low, double high) {
    const double golden = 0.3819660112501051;
    rule_sample best = sample_rule(search, low + golden * (high - low));
    for (int i = 0; i < GOLDEN_SECTIONS && !best.holds; i++) {
        bool upwards = high - best.share > best.share - low;
        rule_sample next =
            sample_rule(search, best.share + golden * ((upwards ? high : low) - best.share));
        if (next.holds || next.margin > best.margin) {
            *(upwards ? &low : &high) = best.share;
            best = next;
        } else {
            *(upwards ? &high : &low) = next.share;
        }
    }
    return best;
}

static double first_holding(stop_search *search, rule_sample before, rule_sample after,
                            int *halvings) {
    if (before.holds)
        return before.share;
    bool changes = before.comparisons != after.comparisons && ++*halvings < MOST_HALVINGS;
    if (after.share - before.share <= LEAST_SHARE || !(after.holds || changes))
        return after.holds ? after.share : NAN;
    rule_sample middle = sample_rule(search, (before.share + after.share) / 2);
    double share = first_holding(search, before, middle, halvings);
    return isnan(share) ? first_holding(search, middle, after, halvings) : share;
}

/* A margin below the highest so far shows that the highest was a peak. */
static void note_margin(stop_search *search, double margin) {
    if (margin < search->highest)
        search->nearest_miss = search->highest;
    search->highest = fmax(search->highest, margin);
}

double stop_search_step(stop_search *search) {
    rule_sample samples[MOST_STOP_INTERVALS + 1];
    int last = search->intervals, halvings = 0;
    double largest_change = 0;
    for (int i = 0; i <= last; i++) {
        samples[i] = sample_rule(search, (double)i / last);
        largest_change =
            fmax(largest_change, i ? fabs(samples[i].margin - samples[i - 1].margin) : 0);
    }
    for (int i = 0; i <= last; i++) {
        const rule_sample *before = &samples[i - (i > 0)], *after = &samples[i + (i < last)];
        rule_sample here = samples[i];
        double share = first_holding(search, *before, here, &halvings);
        /* One interval is a straight line, which has no peak inside. */
        bool is_peak = last > 1 && here.margin >= before->margin && here.margin >= after->margin;
        if (isnan(share) && is_peak && here.margin + PEAK_REACH * largest_change > 0) {
            rule_sample top = climb(search, before->share, after->share);
            share = top.holds ? first_holding(search, *before, top, &halvings) : NAN;
            here = top.margin > here.margin ? top : here;
        }
        if (!isnan(share))
            return share;
        /* The start of the step is the end of the last. */
        if (here.share > 0)
            note_margin(search, here.margin);
    }
    return NAN;
}
