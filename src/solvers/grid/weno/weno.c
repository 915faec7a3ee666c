/* Conservative finite differences of fifth order, for shocks, kinks and unresolved layers.
 *
 * weno_rates.c has the differences in space. Steps are Shu and Osher's (1988) three-stage
 * Runge-Kutta method, which preserves stability. A step that suits the data may not suit the
 * solution, as when a source raises the speed, and is then taken in parts. */
#include "base/numeric.h"
#include "problem/scheme.h"
#include "solvers/grid/ends.h"
#include "solvers/grid/weno/content.h"
#include "solvers/grid/weno/ends.h"
#include "solvers/grid/weno/rates.h"

#include <string.h>

enum { MOST_PARTS = 4096 };

/* Shocks stay free of wiggles up to about this Courant number, unless the data had a higher one. */
static const double SMOOTH_COURANT = 0.6;
/* A step that is just at a limit on the data may pass it by this factor, through a wiggle. */
static const double LIMIT_SLACK = 1.1;
/* A wiggle may take u this share of its size beyond the range in which the equation has a value. */
static const double MOST_DIP = 0.05;

typedef struct weno {
    weno_rates *rates;
    weno_content *converter; /* NULL if the content is u */
    admissible_range range;
    double *stage, *rate, *parts[2];
    double *old_content, *content; /* if that is not u */
    double most_courant; /* infinite if the step was unstable to begin with, and so meant to be */
    double data_diffusion, data_size;
    size_t most_parts; /* that a step has been taken in */
} weno;

/* How many times too long a step is. */
static double overrun(const march *m, stiffness found, double k) {
    const weno *w = m->state;
    if (isinf(w->most_courant))
        return 0;
    double h = m->problem->h, courant = k * found.speed / h,
           diffusion = found.diffusion > 0 ? found.diffusion : w->data_diffusion;
    return larger((courant + 3 * k * diffusion / (h * h)), courant / w->most_courant) / LIMIT_SLACK;
}

/* to = old + share (from - old + k rate), in terms of the content. */
static void combine(const march *m, const double *old, const double *from, double *to, double share,
                    double k, double t) {
    weno *w = m->state;
    const bg_problem *problem = m->problem;
    size_t first = problem->ends[0].kind < END_OUTFLOW,
           end = problem->intervals + (problem->ends[1].kind == END_OUTFLOW);
    if (!w->converter) {
        for (size_t j = first; j < end; j++)
            to[j] = old[j] + share * ((from[j] - old[j]) + k * w->rate[j]);
        return;
    }
    for (size_t j = first; j < end; j++) {
        w->content[j] =
            w->old_content[j] + share * ((w->content[j] - w->old_content[j]) + k * w->rate[j]);
        to[j] = from[j];
    }
    weno_content_invert(w->converter, w->content, t, first, end, to);
}

/* One Runge-Kutta step. Given ends are already set in `next`. If it is over `most_overrun` times
 * too long, stops and sets `too_long` to that. False after a failure. */
static bool take_stages(march *m, double *old, double *next, double t, double k,
                        double most_overrun, double *too_long) {
    static const double reach[] = {0, 1, 0.5, 1}, share[] = {1, 0.25, 2.0 / 3};
    weno *w = m->state;
    const bg_problem *problem = m->problem;
    size_t last = problem->intervals;
    double given[2][2];
    for (int side = 0; side < 2; side++)
        if (end_is_given(problem, side))
            weno_stage_values(m, side, t, k, old[side ? last : 0], next[side ? last : 0],
                              given[side]);
    for (int i = 0; i < 3; i++) {
        double *from = i == 0 ? old : w->stage, *to = i == 2 ? next : w->stage;
        if (w->converter)
            weno_content_of(w->converter, from, t + reach[i] * k, w->content);
        if (w->converter && i == 0)
            memcpy(w->old_content, w->content, (last + 1) * sizeof(double));
        double excess = overrun(m,
                                weno_rates_find(w->rates, from, w->converter ? w->content : from,
                                                t + reach[i] * k, w->rate),
                                k);
        if (excess > most_overrun) {
            *too_long = excess;
            return true;
        }
        combine(m, old, from, to, share[i], k, t + reach[i + 1] * k);
        for (int side = 0; side < 2; side++) {
            size_t j = side ? last : 0;
            if (problem->ends[side].kind == END_SLOPE || (end_is_given(problem, side) && i < 2))
                to[j] = end_is_given(problem, side) ? given[side][i] : old[j];
        }
        if (problem_is_periodic(problem))
            to[last] = to[0];
        if (!weno_meet_slopes(m, to, t + reach[i + 1] * k))
            return ends_fail(m, t + k);
    }
    return true;
}

static bool take_parts(march *m, double *old, double *next, double t, double k, size_t parts,
                       double *too_long) {
    weno *w = m->state;
    size_t last = m->problem->intervals;
    double *from = old;
    for (size_t i = 1; i <= parts && *too_long == 0; i++) {
        double *to = i == parts ? next : w->parts[i % 2],
               start = t + k * (double)(i - 1) / (double)parts,
               finish = t + k * (double)i / (double)parts;
        for (int side = 0; side < 2 && i < parts; side++)
            if (end_is_given(m->problem, side))
                ends_values(m, side, &finish, 1, from[side ? last : 0], &to[side ? last : 0]);
        if (!take_stages(m, from, to, start, k / (double)parts, parts < MOST_PARTS ? 1 : INFINITY,
                         too_long) ||
            (parts > 1 && !run_continues(m->run, m->done, start)))
            return false;
        from = to;
    }
    return true;
}

static void report_parts(march *m, size_t parts, double t) {
    weno *w = m->state;
    report *out = &m->run->result->report;
    if (parts > w->most_parts)
        figures_set(&out->diagnostics, "step_parts", (double)(w->most_parts = parts));
    report_note(
        out, NOTE_STEPS_DIVIDED,
        "by t = %.4g the solution needed a shorter step than the data did, so steps were taken "
        "in parts from then on where necessary",
        t);
    if (parts == MOST_PARTS)
        report_warn(
            out, WARN_UNSTABLE_STEP,
            "at t = %.4g even 1/%d of dt may not be stable; use a smaller dt, or use adaptive "
            "to see whether the solution itself blows up",
            t, MOST_PARTS);
}

static bool check_range(march *m, const double *u, double t) {
    const weno *w = m->state;
    size_t nodes = m->problem->intervals + 1;
    for (int side = LOWER; side <= UPPER; side++) {
        const range_end *end = &w->range.ends[side];
        double allowed = end->guarded ? MOST_DIP * larger(max_abs(u, nodes), w->data_size) : 0;
        for (size_t j = 0; end->guarded && j < nodes; j++)
            if (inward_of(side) * (end->level - u[j]) > allowed)
                return admissible_fail(march_failure(m), side, end->level, m->x[j], t);
    }
    return true;
}

static bool step(march *m, double *old, double *next, double t, double k) {
    size_t parts = 1;
    for (;;) {
        double too_long = 0;
        if (!take_parts(m, old, next, t, k, parts, &too_long))
            return false;
        if (too_long == 0)
            break;
        /* The stages of a step that is far too long say little of how short it must be. */
        parts =
            (size_t)smaller(ceil((double)parts * smaller(LIMIT_SLACK * too_long, 8)), MOST_PARTS);
    }
    if (parts > 1)
        report_parts(m, parts, t);
    return check_range(m, next, t + k);
}

static bool start(march *m) {
    weno *w = m->state = arena_alloc(m->memory, 1, sizeof *w);
    conservation_law law;
    if (!w || !conservation_law_of(m->problem, &m->graph, &law, &(bg_error){0}))
        return false;
    w->rates = weno_rates_new(m, &law);
    w->range = law.range;
    if (law.range.ends[LOWER].guarded || law.range.ends[UPPER].guarded)
        m->poles = NULL; /* check_range takes its place */
    double **arrays[] = {&w->stage, &w->rate, &w->parts[0], &w->parts[1]};
    for (size_t i = 0; i < COUNT_OF(arrays); i++)
        *arrays[i] = march_new_state(m);
    if (law.capacity != EXPR_ONE) {
        w->converter = weno_content_new(m, &law);
        w->old_content = march_new_state(m);
        w->content = march_new_state(m);
    }
    report *out = &m->run->result->report;
    if (law.loses_content)
        report_warn(
            out, WARN_UNDER_RESOLVED,
            "the factor of u_t changes sign or is too sharp to integrate over u, so a shock "
            "may move at the wrong speed; smooth that factor, or add diffusion and use adaptive");
    const coefficient_bounds *data = &m->run->seen;
    w->most_courant = report_has(out, WARN_UNSTABLE_STEP)
                          ? INFINITY
                          : larger(SMOOTH_COURANT, m->problem->k * data->speed / m->problem->h);
    w->data_diffusion = data->diffusion;
    w->data_size = larger(-data->least_u, data->greatest_u);
    m->step = step;
    m->cost = w->converter ? 4000 : 200;
    return !m->memory->failed;
}

static bool accepts(bg_problem *problem, bg_error *error) {
    conservation_law law;
    return conservation_law_of(problem, &problem->graph, &law, error);
}

static void limit(const bg_problem *problem, const coefficient_bounds *data, double k,
                  step_limit *out) {
    double advection = data->speed / problem->h,
           diffusion = data->diffusion / (problem->h * problem->h);
    figures_set(&out->numbers, "diffusion_number", diffusion * k);
    figures_set(&out->numbers, "courant_number", advection * k);
    figures_set(&out->numbers, "reaction_number", data->flat_rate * k);
    out->condition = "dt (a/dx + 3D/dx^2 + |dF/du|/2) <= 1";
    out->stable_dt = 1 / (advection + 3 * diffusion + data->flat_rate / 2);
    /* Shocks stay free of wiggles only well inside the limit. */
    out->default_dt = 1 / (2 * advection + 3 * diffusion + 2 * data->flat_rate);
}

const scheme scheme_weno5 = {
    .name = "weno5",
    .summary = "Conservative fifth-order WENO, for shocks, kinks and unresolved layers",
    .source = "Borges, Carmona, Costa and Don, J. Comput. Phys. 227, 2008",
    .order_x = 5,
    .order_t = 3,
    .captures_shocks = true,
    .divides_steps = true,
    .least_intervals = 8,
    .cost = {.nanoseconds = 100, .grids = 14},
    .accepts = accepts,
    .limit = limit,
    .start = start,
};
