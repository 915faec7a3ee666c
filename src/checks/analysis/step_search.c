#include "checks/analysis/step_search.h"

#include "base/numeric.h"

#include <stdio.h>
#include <stdlib.h>

enum { BISECTIONS = 32, DIGITS = 5 };

/* The ratio of successive steps that are tried; a band of bad steps narrower than this may be
 * missed. No power of it is a round number, since a scheme may be exact at such a Courant number
 * and unstable on both sides, as QUICKEST is at 2. */
static const double SCAN_RATIO = 1.29;

double natural_step(const bg_problem *problem, const coefficient_bounds *data) {
    double h = problem->h,
           step = 1 / (2 * data->diffusion / (h * h) + data->speed / h + data->rate);
    return step > 0 && isfinite(step) ? step : problem->duration;
}

step_range steps_to_search(const bg_problem *problem, const coefficient_bounds *data) {
    double natural = natural_step(problem, data);
    return (step_range){0x1p-20 * natural, 0x1p20 * larger(natural, problem->duration)};
}

/* A limit that is a round number but for the error of the search stays that number. */
static double round_down(double step) {
    double exponent = floor(portable_log(step) / portable_log(10)) - (DIGITS - 1);
    char digits[64];
    snprintf(digits, sizeof digits, "%.0fe%.0f",
             floor(step * (1 + 1e-9) / portable_pow(10, exponent)), exponent);
    return strtod(digits, NULL);
}

double largest_step(step_range range, step_violation *violation, void *context) {
    double good = 0, bad = range.shortest;
    while (!(violation(context, bad) > 1)) {
        good = bad;
        bad *= SCAN_RATIO;
        if (!(good < range.longest))
            return INFINITY;
    }
    for (int i = 0; good > 0 && i < BISECTIONS; i++) {
        double middle = (good + bad) / 2;
        *(violation(context, middle) > 1 ? &bad : &good) = middle;
    }
    /* Past a true limit the violation is large at once. One that only grows as a power of the step,
     * up to the eleventh, was there all along, hidden by rounding. */
    if (good == 0 || (violation(context, 1.5 * bad) < 100 && violation(context, 1.01 * bad) < 100))
        return 0;
    return round_down(good);
}
