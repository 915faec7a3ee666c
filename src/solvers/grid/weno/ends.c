#include "solvers/grid/weno/ends.h"

#include "base/numeric.h"
#include "solvers/grid/ends.h"

/* The number of nodes that extrapolation and one-sided differences use at an end. */
enum { END_NODES = 6 };

/* Forward differences going inwards from an end, of orders 0 to REACH - 1. */
static void take_differences(const double *end, ptrdiff_t inward, double differences[END_NODES]) {
    for (ptrdiff_t i = 0; i < END_NODES; i++)
        differences[i] = end[i * inward];
    for (int order = 1; order < END_NODES; order++)
        for (int i = END_NODES - 1; i >= order; i--)
            differences[i] -= differences[i - 1];
}

/* 1 where the fourth difference is small beside the variation, as on any resolved function, and 0
 * where it is comparable, as at a jump. */
static double smoothness(const double *end, ptrdiff_t inward, const double differences[END_NODES]) {
    double variation = 0;
    for (ptrdiff_t i = 1; i < END_NODES; i++)
        variation += fabs(end[i * inward] - end[(i - 1) * inward]);
    return variation > 0
               ? clamp(1.25 - 2.5 * larger(fabs(differences[4]), fabs(differences[5])) / variation,
                       0, 1)
               : 0;
}

static void extend(const march *m, double *values, size_t count, const bool flat[2], int degree) {
    ptrdiff_t period = (ptrdiff_t)m->problem->intervals;
    for (int side = 0; side < 2; side++) {
        double *end = side == BG_LEFT ? values : values + count - 1, differences[END_NODES];
        ptrdiff_t inward = side == BG_LEFT ? 1 : -1;
        take_differences(end, inward, differences);
        double blend = flat[side] ? 0 : smoothness(end, inward, differences);
        for (ptrdiff_t ghost = 1; ghost <= WENO_GHOSTS; ghost++) {
            double change = 0, binomial = 1;
            for (int order = 1; order <= degree; order++) {
                binomial *= (double)(1 - ghost - order) / order;
                change += binomial * differences[order];
            }
            end[-ghost * inward] = problem_is_periodic(m->problem) ? end[(period - ghost) * inward]
                                                                   : *end + blend * change;
        }
    }
}

void weno_extend(const march *m, double *values, size_t count, const bool flat[2]) {
    extend(m, values, count, flat, END_NODES - 1);
}

void weno_extend_slopes(const march *m, double *slopes, const bool flat[2]) {
    extend(m, slopes, m->problem->intervals, flat, END_NODES - 2);
}

bool weno_meet_slopes(march *m, double *u, double t) {
    static const double one_sided[END_NODES] = {-137.0 / 60, 5, -5, 10.0 / 3, -1.25, 0.2};
    for (int side = 0; side < 2; side++) {
        if (m->problem->ends[side].kind != END_SLOPE)
            continue;
        double *end = side == BG_LEFT ? u : u + m->problem->intervals, differences[END_NODES];
        ptrdiff_t inward = side == BG_LEFT ? 1 : -1;
        /* The end's own value is stale, so the nodes inside it say whether u is smooth. */
        take_differences(end + inward, inward, differences);
        double blend = smoothness(end + inward, inward, differences),
               per_step = (double)inward / m->problem->h;
        double slope = (1 - blend) * (end[inward] - *end);
        for (ptrdiff_t i = 1; i < END_NODES; i++)
            slope += blend * one_sided[i] * (end[i * inward] - *end);
        condition_state state = {.u = *end, .u_x = per_step * slope};
        if (!condition_meet(m->conditions[side], t, &state, 1,
                            per_step * (blend * one_sided[0] - (1 - blend))) &&
            fabs(slope) < 1e100)
            return false;
        *end = state.u;
    }
    return true;
}

void weno_stage_values(march *m, int side, double t, double k, double start, double finish,
                       double stages[2]) {
    double middle;
    ends_values(m, side, (double[]){t + k / 2}, 1, start, &middle);
    double second_difference = start - 2 * middle + finish; /* k^2 g''/4 */
    second_difference = fabs(second_difference) < 0.5 * fabs(finish - start)
                            ? second_difference
                            : 0; /* not across a jump */
    stages[0] = finish - 2 * second_difference;
    stages[1] = middle + second_difference / 2;
}
