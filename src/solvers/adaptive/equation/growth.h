/* How much a reaction may amplify small values of u later in the run, or elsewhere in the domain.
 * Where u decays and then grows back, its errors must be held relative to it on the way down. */
#pragma once

#include "checks/admissible.h"

enum { GROWTH_INTERVALS = 128 };

typedef struct growth_forecast {
    double deepest;      /* the most powers of e by which an error that matters can have grown */
    double highest_rate; /* that matters; beyond it, a rate applies only to values that do not */
    /* These two are 0 if there is no growth but what each place shows at each time. */
    double fastest; /* rate */
    /* From the start of each interval of time to t_end, the integral of the greatest rate. */
    double remaining[GROWTH_INTERVALS];
} growth_forecast;

void growth_forecast_init(growth_forecast *forecast, const prober *p,
                          const admissible_range *range);

/* The powers of e by which errors may still grow, after a share `done` of the run. */
double growth_remaining(const growth_forecast *forecast, double done);
