#include "solvers/grid/weno/ends.h"

#include "base/numeric.h"
#include "solvers/grid/ends.h"

enum { REACH = 6 };

/* Forward differences going inwards from an end, of orders 0 to REACH - 1. */
static void take_differences(const double *end, ptrdiff_t inward, double differences[REACH]) {
    for (ptrdiff_t i = 0; i < REACH; i++)
        differences[i] = end[i * inward];
    for (int order = 1; order < REACH; order++)
        for (int i = REACH - 1; i >= order; i--)
            differences[i] -= differences[i - 1];
}

/* 1 where the fourth difference is small beside the variation, as on any resolved function, and 0
 * where it is comparable, as at a jump. */
static double smoothness(const double *end, ptrdiff_t inward, const double differences[REACH]) {
    double variation = 0;
    for (ptrdiff_t i = 1; i < REACH; i++)
        variation += fabs(end[i * inward] - end[(i - 1) * inward]);
    return variation > 0
               ? clamp(1.25 - 2.5 * larger(fabs(differences[4]), fabs(differences[5])) / variation,
                       0, 1)
               : 0;
}

static void extend(const march *m, double *values, size_t count, const bool flat[2], int degree) {
    ptrdiff_t period = (ptrdiff_t)m->problem->intervals;
    for (int side = 0; side < 2; side++) {
        double *end = side == BG_LEFT ? values : values + count - 1, differences[REACH];
        ptrdiff_t inward = side == BG_LEFT ? 1 : -1;
        take_differences(end, inward, differences);
        double trust = flat[side] ? 0 : smoothness(end, inward, differences);
        for (ptrdiff_t ghost = 1; ghost <= WENO_GHOSTS; ghost++) {
            double change = 0, binomial = 1;
            for (int order = 1; order <= degree; order++) {
                binomial *= (double)(1 - ghost - order) / order;
                change += binomial * differences[order];
            }
            end[-ghost * inward] = problem_is_periodic(m->problem) ? end[(period - ghost) * inward]
                                                                   : *end + trust * change;
        }
    }
}

void weno_extend(const march *m, double *values, size_t count, const bool flat[2]) {
    extend(m, values, count, flat, REACH - 1);
}

void weno_extend_slopes(const march *m, double *slopes, const bool flat[2]) {
    extend(m, slopes, m->problem->intervals, flat, REACH - 2);
}

bool weno_meet_slopes(march *m, double *u, double t) {
    static const double one_sided[REACH] = {-137.0 / 60, 5, -5, 10.0 / 3, -1.25, 0.2};
    for (int side = 0; side < 2; side++) {
        if (m->problem->ends[side].kind != END_SLOPE)
            continue;
        double *end = side == BG_LEFT ? u : u + m->problem->intervals, differences[REACH];
        ptrdiff_t inward = side == BG_LEFT ? 1 : -1;
        /* The end's own value is stale, so the nodes inside it say whether u is smooth. */
        take_differences(end + inward, inward, differences);
        double trust = smoothness(end + inward, inward, differences),
               per_step = (double)inward / m->problem->h;
        double slope = (1 - trust) * (end[inward] - *end);
        for (ptrdiff_t i = 1; i < REACH; i++)
            slope += trust * one_sided[i] * (end[i * inward] - *end);
        condition_state state = {.u = *end, .u_x = per_step * slope};
        if (!condition_meet(m->conditions[side], t, &state, 1,
                            per_step * (trust * one_sided[0] - (1 - trust))) &&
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
    double bend = start - 2 * middle + finish;                 /* k^2 g''/4 */
    bend = fabs(bend) < 0.5 * fabs(finish - start) ? bend : 0; /* not across a jump */
    stages[0] = finish - 2 * bend;
    stages[1] = middle + bend / 2;
}
