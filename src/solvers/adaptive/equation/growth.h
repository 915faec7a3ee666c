/* Forecasts how much a reaction may amplify small values of u later in the run, or elsewhere in
 * the domain. Where u decays and then grows back, its errors must be held relative to u while it
 * decays. Growth is measured by its exponent: the integral of the rate dG/du over time. */
#pragma once

#include "checks/admissible.h"

enum { GROWTH_INTERVALS = 128 };

typedef struct growth_forecast {
    /* An upper limit on the exponent by which a significant error can grow. */
    double deepest;
    /* Rates above this apply only to values too small ever to matter. */
    double highest_rate;
    /* `fastest` and `remaining` are 0 unless there is growth that the local, present rate does
     * not show. */
    double fastest; /* the greatest rate */
    /* From the start of each interval of time to t_end, the integral of the greatest rate. */
    double remaining[GROWTH_INTERVALS];
} growth_forecast;

/* That of a problem with no growth beyond what its present rates show. */
growth_forecast growth_forecast_none(void);
void growth_forecast_init(growth_forecast *forecast, const prober *p,
                          const admissible_range *range);

/* The exponent by which errors may still grow, after a share `done` of the run. */
double growth_remaining(const growth_forecast *forecast, double done);
