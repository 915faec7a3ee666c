/* Searches for old values within a scheme's bounds from which it gives a new one outside them. It
 * applies to an explicit two-level scheme. */
#pragma once

#include "checks/analysis/step_search.h"
#include "problem/formula/difference_scheme.h"

/* The old values that the formula uses, and then x[j] and t[n] if it uses those. */
enum { MOST_COORDINATES = WIDTH + 2 };

/* The new value as a function on a box. */
typedef struct update_map {
    expr update;
    size_t count, values; /* of the coordinates, and of those that are old values */
    int variables[MOST_COORDINATES];
    double low[MOST_COORDINATES], high[MOST_COORDINATES];
    double bounds[2];
    double size; /* the larger magnitude of the bounds, of which tolerances are shares */
} update_map;

typedef struct counterexample {
    double at[MOST_COORDINATES];
    double new_value;
} counterexample;

typedef struct bounds_search bounds_search;

/* Gives NULL, with the scheme's arena failed, if memory runs out. */
bounds_search *bounds_search_new(difference_scheme *s, const double bounds[2]);
const update_map *bounds_search_map(const bounds_search *search);

/* Whether it finds a counterexample at this step. */
bool find_counterexample(bounds_search *search, double dt, counterexample *out);
/* Has later searches start from this point too. */
void bounds_search_suggest(bounds_search *search, const double at[MOST_COORDINATES]);

/* The step up to which it finds none; see largest_step. */
double bounded_step(bounds_search *search, step_range range);
