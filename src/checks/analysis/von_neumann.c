#include "checks/analysis/von_neumann.h"

#include "base/numeric.h"
#include "checks/analysis/symbol.h"

/* The angles are evenly spaced from 0 to pi, with some much smaller ones, since advection makes the
 * longest waves grow first. Every state is screened on one in COARSE of the even ones. */
enum { EVEN_ANGLES = 512, SMALL_ANGLES = 10, ANGLES = SMALL_ANGLES + EVEN_ANGLES + 1, COARSE = 16 };

/* The growth in a step that counts as none. */
static const double TOLERANCE = 1e-13;

/* The most states whose own limit is searched for. */
enum { MOST_SEARCHES = 8 };

struct von_neumann {
    linearised *scheme;
    step_range range;
    complex_number waves[ANGLES];
    /* The state that is being searched, and the sum of its new weights on the shortest step. */
    const frozen_state *state;
    double first_sum;
};

von_neumann *von_neumann_new(linearised *l, step_range range, arena *memory) {
    von_neumann *v = arena_alloc(memory, 1, sizeof *v);
    if (!v)
        return NULL;
    v->scheme = l;
    v->range = range;
    for (int i = 0; i < ANGLES; i++)
        v->waves[i] = unit_wave(i < SMALL_ANGLES ? ldexp(PI * COARSE / EVEN_ANGLES, -1 - i)
                                                 : PI * (i - SMALL_ANGLES) / EVEN_ANGLES);
    return v;
}

static double sum_of_new_weights(const frozen_scheme *f) {
    return level_symbol(f, 1, (complex_number){1, 0}).re;
}

static void choose_state(von_neumann *v, const frozen_state *state) {
    frozen_scheme f = freeze(v->scheme, state, v->range.shortest);
    v->state = state;
    v->first_sum = sum_of_new_weights(&f);
}

static bool is_past_pole(const von_neumann *v, const frozen_scheme *f) {
    return f->rate > 0 && sum_of_new_weights(f) * v->first_sum <= 0;
}

/* The factor that no wave may pass, given the scheme's own at wave number 0. Under a growing
 * reaction it is that, unless that is large even on a short step, as a multistep method's spurious
 * root may be. Where a reaction turns from growth to decay, the truncation error decides which the
 * scheme does, so it may grow there as fast as the reaction acts elsewhere. */
static double allowed_growth(const von_neumann *v, const frozen_scheme *f, double flat, double dt) {
    static const double SHORT_STEP = 0.01, SPURIOUS_FACTOR = 1.5;
    double fastest = v->scheme->reaction;
    bool is_turning = f->rate > -fastest / 2 && f->rate * dt > -0.5;
    double most =
        f->rate > 0
            ? (f->rate * dt < SHORT_STEP && fastest * dt < SHORT_STEP ? SPURIOUS_FACTOR : INFINITY)
        : is_turning ? 1 + fastest * dt
                     : 1;
    return fmax(1, fmin(flat, most));
}

typedef struct growth {
    double largest, violation;
    bool is_past_pole;
} growth;

static growth growth_at(von_neumann *v, double dt, int stride) {
    frozen_scheme f = freeze(v->scheme, v->state, dt);
    wave_factors flat = factors_of(&f, (complex_number){1, 0});
    double allowed = allowed_growth(v, &f, fmax(flat.g[0].re, flat.g[1].re), dt),
           tolerance = (v->scheme->branches > 1 ? TILT_ERROR : TOLERANCE) + flat.rounding;
    growth out = {NAN, 0, is_past_pole(v, &f)};
    for (int i = 0; i < ANGLES; i += i < SMALL_ANGLES ? 1 : stride) {
        wave_factors wave = factors_of(&f, v->waves[i]);
        double size = complex_magnitude(wave.g[0]),
               violation = (size / allowed - 1) / (tolerance + wave.rounding);
        out.largest = size > out.largest || isnan(out.largest) ? size : out.largest;
        out.violation = violation > out.violation && !out.is_past_pole ? violation : out.violation;
    }
    return out;
}

static double instability(void *context, double dt) {
    return growth_at(context, dt, 1).violation;
}

/* Screens the states, and then looks closely at those with the largest factor and violation. */
static growth worst_growth(von_neumann *v, const frozen_state *states, size_t count, double dt) {
    growth worst = {NAN, -1, false};
    const frozen_state *largest = states, *least_stable = states;
    for (const frozen_state *state = states; state < states + count; state++) {
        choose_state(v, state);
        growth own = growth_at(v, dt, COARSE);
        largest = own.largest > worst.largest || isnan(worst.largest) ? state : largest;
        least_stable = own.violation > worst.violation ? state : least_stable;
        worst = (growth){fmax(worst.largest, own.largest), fmax(worst.violation, own.violation),
                         worst.is_past_pole || own.is_past_pole};
    }
    choose_state(v, largest);
    worst.largest = growth_at(v, dt, 1).largest;
    choose_state(v, least_stable);
    worst.violation = instability(v, dt);
    return worst;
}

amplification amplification_on(von_neumann *v, const frozen_state *states, size_t count,
                               double dt) {
    growth worst = worst_growth(v, states, count, dt);
    return (amplification){worst.largest, worst.violation > 1, worst.is_past_pole};
}

/* Leaves chosen a state that is unstable at the limit so far, or, while there is no limit, at any
 * of a spread of steps. */
static bool find_unstable_state(von_neumann *v, const frozen_state *states, size_t count,
                                double limit) {
    enum { SPREAD = 64 };
    if (isfinite(limit))
        return worst_growth(v, states, count, limit).violation > 1;
    double dt = v->range.shortest;
    while (dt < v->range.longest && !(worst_growth(v, states, count, dt).violation > 1))
        dt *= SPREAD;
    return dt < v->range.longest;
}

/* A search of every state would be slow. So this searches one, and then any that the limit found
 * does not suit. */
double stable_step(von_neumann *v, const frozen_state *states, size_t count) {
    choose_state(v, states);
    double limit = largest_step(v->range, instability, v);
    for (int i = 0; i < MOST_SEARCHES && limit > 0 && count > 1 &&
                    find_unstable_state(v, states, count, limit);
         i++) {
        double own = largest_step(v->range, instability, v);
        if (own >= limit)
            break;
        limit = own;
    }
    return limit;
}

static double pole_violation(void *context, double dt) {
    von_neumann *v = context;
    frozen_scheme f = freeze(v->scheme, v->state, dt);
    return is_past_pole(v, &f) ? INFINITY : 0;
}

double reaction_step(von_neumann *v, const frozen_state *states, size_t count) {
    const frozen_state *fastest = NULL;
    double rate = 0;
    for (const frozen_state *state = states; state < states + count; state++) {
        frozen_scheme f = freeze(v->scheme, state, v->range.shortest);
        if (f.rate > rate && isfinite(f.rate + sum_of_new_weights(&f))) {
            rate = f.rate;
            fastest = state;
        }
    }
    if (!fastest)
        return INFINITY;
    choose_state(v, fastest);
    /* A pole comes within a few of the reaction's own times, if at all. */
    return largest_step((step_range){v->range.shortest, 100 / rate}, pole_violation, v);
}
