#include "solvers/adaptive/time/stop_search.h"

#include "base/numeric.h"
#include "solvers/adaptive/time/radau_step.h"

/* A step is sampled at INTERVALS + 1 times; more separate closer peaks, and slow every step. The
 * other two narrow a root to rounding, and a peak until its height is within rounding. */
enum { INTERVALS = 6, HALVINGS = 52, GOLDEN_SECTIONS = 40 };

/* A peak is climbed if this many times the largest change between samples would take it to 0. */
static const double PEAK_REACH = 2;

/* The rule at a share of the way through the last step. */
typedef struct rule_sample {
    double share, margin;
    bool holds;
} rule_sample;

static rule_sample sample_rule(stop_search *search, double share) {
    mesh *m = search->mesh;
    rule_sample found = {share, NAN, false};
    snapshot frame;
    trajectory single = *search->out;
    single.memory = (arena){0};
    single.frames = &frame;
    single.count = 0;
    double ago = (1 - share) * search->dt,
           t = search->dt > 0 ? clamp(search->t - ago, search->earliest, search->latest) : 0;
    if (search->dt > 0)
        step_dense_output(m, share);
    if (trajectory_add(&single, m, search->dt > 0 ? m->state : m->u, t, ago)) {
        frame_view view = {&single, &frame};
        piecewise_solution solution = trajectory_solution(&view, t);
        found.holds = stop_holds(m->model->stop, &solution, &found.margin);
    } else {
        search->out_of_memory = true;
    }
    arena_free(&single.memory);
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

static bool stop_between(stop_search *search, double before, double after) {
    for (int i = 0; i < HALVINGS && after > before; i++) {
        double middle = (before + after) / 2;
        *(sample_rule(search, middle).holds ? &after : &before) = middle;
    }
    search->out->stopped_at = after == 1 ? search->t : search->t - search->dt + after * search->dt;
    return true;
}

/* A margin below the highest so far shows that the highest was a peak. */
static void note_margin(stop_search *search, double margin) {
    if (margin < search->highest)
        search->out->nearest_miss = search->highest;
    search->highest = fmax(search->highest, margin);
}

bool stop_search_step(stop_search *search) {
    if (search->dt == 0)
        return sample_rule(search, 1).holds && stop_between(search, 1, 1);
    rule_sample samples[INTERVALS + 1];
    double largest_change = 0;
    for (int i = 0; i <= INTERVALS; i++) {
        samples[i] = sample_rule(search, (double)i / INTERVALS);
        largest_change =
            fmax(largest_change, i ? fabs(samples[i].margin - samples[i - 1].margin) : 0);
    }
    for (int i = 0; i <= INTERVALS; i++) {
        const rule_sample *before = &samples[i - (i > 0)], *after = &samples[i + (i < INTERVALS)];
        rule_sample here = samples[i];
        bool is_peak = here.margin >= before->margin && here.margin >= after->margin;
        if (!here.holds && is_peak && here.margin + PEAK_REACH * largest_change > 0) {
            rule_sample top = climb(search, before->share, after->share);
            here = top.holds || top.margin > here.margin ? top : here;
        }
        if (here.holds)
            return stop_between(search, before->share, here.share);
        /* The start of the step is the end of the last, but for the change of mesh. */
        if (here.share > 0)
            note_margin(search, here.margin);
    }
    return false;
}
