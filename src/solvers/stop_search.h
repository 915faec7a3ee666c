/* Root finding for stop_when: finds the first time in a step at which it holds.
 *
 * The rule is sampled within the step. It may hold only briefly, between two samples. That shows
 * either as a change in one of its comparisons, which is bisected, or as a peak of its margin,
 * which is climbed if it might reach 0. */
#pragma once

#include <stdbool.h>

/* The parts of a stop_rule, at a share of the way through a step. */
typedef struct rule_sample {
    double share, margin, comparisons;
    bool holds;
} rule_sample;

/* It need not set `share`. */
typedef rule_sample rule_sampler(void *context, double share);

/* More intervals separate closer peaks, and slow every step. */
enum { MOST_STOP_INTERVALS = 6 };

typedef struct stop_search {
    rule_sampler *sample;
    void *context;
    int intervals; /* into which a step is divided */
    /* The greatest margin so far, and the greatest at a peak. Both start at minus infinity. */
    double highest, nearest_miss;
} stop_search;

/* The share of the step at which the rule first holds, or NaN if it does not. */
double stop_search_step(stop_search *search);
