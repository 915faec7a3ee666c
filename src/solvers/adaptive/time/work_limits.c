#include "solvers/adaptive/time/work_limits.h"

/* The limits on work are for a problem that its first solve resolves with this many elements, and
 * grow in proportion beyond that. Fewer delay the failure of a problem that cannot be solved. */
static const double ELEMENTS_PER_BUDGET = 300;

/* A mesh may also grow because the solve is failing. So during the first solve, only this many
 * times the elements of its first step count. */
static const double COUNTED_GROWTH = 8;

static void measure_size(integrator *in) {
    trajectory *out = in->out;
    if (out->steps <= 1)
        in->first_elements = (double)in->mesh.count;
    out->size_factor =
        in->settings.size_factor > 0
            ? in->settings.size_factor
            : larger(1, smaller(out->most_elements, COUNTED_GROWTH * in->first_elements) /
                            ELEMENTS_PER_BUDGET);
}

/* A solve stalls once its failed steps have cost both this much work, in nodes times iterations,
 * and this share of all its work. A smooth problem wastes next to none, however large it is.
 * Raising them rescues a few nonsmooth problems, and delays the failure of the rest. */
static const double MOST_WASTED_WORK = 2e7, MOST_WASTED_SHARE = 0.05;

/* A wave with a kink needs many tiny elements and steps, and nothing in the data need show it. It
 * is suspected once a solve has done KINK_WORK, is on course for KINK_PROJECTION times that, and
 * has elements whose widths differ by KINK_GRADING. The problem is then started again as a
 * nonsmooth one. Lower values mistake smooth problems for such; higher ones take longer to
 * do so. */
static const double KINK_WORK = 5e6, KINK_PROJECTION = 20, KINK_GRADING = 500;

static bool follows_kink(const integrator *in) {
    const mesh *m = &in->mesh;
    double work = in->out->work / in->out->size_factor;
    if (!in->settings.watches_for_kinks || work < KINK_WORK ||
        work * in->run->problem->duration < KINK_PROJECTION * KINK_WORK * in->t)
        return false;
    value_range scales = range_of(m->scale, m->count);
    return scales.greatest > KINK_GRADING * scales.least;
}

/* The pace is measured over each PACE_SHARE of the work allowed. The solve stalls early if at that
 * pace it would need HOPELESS times that work. Less gives up on solves that have a hard phase; more
 * delays the warning for those that cannot finish. */
static const double PACE_SHARE = 0.08, HOPELESS = 2.5;

/* Progress is measured in the looser solve's steps, which were also short wherever the problem is
 * hard. */
static bool is_hopeless(integrator *in, double most_work) {
    double spent = in->out->work - in->paced_work;
    if (spent < PACE_SHARE * most_work || !in->settings.looser_unknowns)
        return false;
    double share = history_share(in->settings.looser, in->t), gained = share - in->paced_share;
    in->paced_work = in->out->work;
    in->paced_share = share;
    return spent * (1 - share) > HOPELESS * most_work * gained;
}

bool work_is_exhausted(integrator *in) {
    measure_size(in);
    const trajectory *out = in->out;
    double most_work = in->settings.most_work * out->size_factor;
    in->out->is_too_dear = out->work > most_work || is_hopeless(in, most_work);
    return out->is_too_dear || follows_kink(in) ||
           in->wasted_work >
               larger(MOST_WASTED_WORK * out->size_factor, MOST_WASTED_SHARE * out->work);
}
