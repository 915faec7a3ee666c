#include "solvers/grid/weno/ends.h"

#include "base/numeric.h"
#include "solvers/grid/ends.h"

/* Forward differences going inwards from an end, of orders 0 to WENO_END_NODES - 1. */
static void take_differences(const double *end, ptrdiff_t inward,
                             double differences[WENO_END_NODES]) {
    for (ptrdiff_t i = 0; i < WENO_END_NODES; i++)
        differences[i] = end[i * inward];
    for (int order = 1; order < WENO_END_NODES; order++)
        for (int i = WENO_END_NODES - 1; i >= order; i--)
            differences[i] -= differences[i - 1];
}

/* 1 where the fourth difference is small beside the variation, as on any resolved function, and 0
 * where it is comparable, as at a jump. */
static double smoothness(const double *end, ptrdiff_t inward,
                         const double differences[WENO_END_NODES]) {
    double variation = 0;
    for (ptrdiff_t i = 1; i < WENO_END_NODES; i++)
        variation += fabs(end[i * inward] - end[(i - 1) * inward]);
    return variation > 0
               ? clamp(1.25 - 2.5 * larger(fabs(differences[4]), fabs(differences[5])) / variation,
                       0, 1)
               : 0;
}

void weno_extrapolate(double *end, ptrdiff_t inward, bool flat, int degree) {
    double differences[WENO_END_NODES];
    take_differences(end, inward, differences);
    double blend = flat ? 0 : smoothness(end, inward, differences);
    for (ptrdiff_t ghost = 1; ghost <= WENO_GHOSTS; ghost++) {
        double change = 0, binomial = 1;
        for (int order = 1; order <= degree; order++) {
            binomial *= (double)(1 - ghost - order) / order;
            change += binomial * differences[order];
        }
        end[-ghost * inward] = *end + blend * change;
    }
}

static void extend(const march *m, double *values, size_t count, const bool flat[2], int degree) {
    ptrdiff_t period = (ptrdiff_t)m->problem->intervals;
    for (int side = 0; side < 2; side++) {
        double *end = side == BG_LEFT ? values : values + count - 1;
        ptrdiff_t inward = side == BG_LEFT ? 1 : -1;
        if (!problem_is_periodic(m->problem))
            weno_extrapolate(end, inward, flat[side], degree);
        else
            for (ptrdiff_t ghost = 1; ghost <= WENO_GHOSTS; ghost++)
                end[-ghost * inward] = end[(period - ghost) * inward];
    }
}

void weno_extend(const march *m, double *values, size_t count, const bool flat[2]) {
    extend(m, values, count, flat, WENO_END_NODES - 1);
}

void weno_extend_slopes(const march *m, double *slopes, const bool flat[2]) {
    extend(m, slopes, m->problem->intervals, flat, WENO_END_NODES - 2);
}

double weno_end_slope(const march *m, const double *end, int side, double *rate) {
    static const double one_sided[WENO_END_NODES] = {-137.0 / 60, 5, -5, 10.0 / 3, -1.25, 0.2};
    double differences[WENO_END_NODES];
    ptrdiff_t inward = side == BG_LEFT ? 1 : -1;
    /* The end's own value is stale, so the nodes inside it say whether u is smooth. */
    take_differences(end + inward, inward, differences);
    double blend = smoothness(end + inward, inward, differences),
           per_step = (double)inward / m->problem->h;
    double slope = (1 - blend) * (end[inward] - *end);
    for (ptrdiff_t i = 1; i < WENO_END_NODES; i++)
        slope += blend * one_sided[i] * (end[i * inward] - *end);
    *rate = per_step * (blend * one_sided[0] - (1 - blend));
    return per_step * slope;
}

bool weno_meet_slopes(march *m, double *u, double t) {
    for (int side = 0; side < 2; side++) {
        if (m->problem->ends[side].kind != END_SLOPE)
            continue;
        double *end = side == BG_LEFT ? u : u + m->problem->intervals, rate,
               slope = weno_end_slope(m, end, side, &rate);
        condition_state state = {.u = *end, .u_x = slope};
        if (!condition_meet(m->conditions[side], t, &state, 1, rate) &&
            fabs(slope) * m->problem->h < 1e100)
            return false;
        *end = state.u;
    }
    return true;
}

void weno_stages_between(double start, double middle, double finish, double stages[2]) {
    double second_difference = start - 2 * middle + finish; /* k^2 g''/4 */
    second_difference = fabs(second_difference) < 0.5 * fabs(finish - start)
                            ? second_difference
                            : 0; /* not across a jump */
    stages[0] = finish - 2 * second_difference;
    stages[1] = middle + second_difference / 2;
}

void weno_stage_values(march *m, int side, double t, double k, double start, double finish,
                       double stages[2]) {
    double middle;
    ends_values(m, side, (double[]){t + k / 2}, 1, start, &middle);
    weno_stages_between(start, middle, finish, stages);
}
