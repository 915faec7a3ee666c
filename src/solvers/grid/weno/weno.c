/* weno5: conservative finite differences of fifth order, for shocks, kinks and unresolved
 * layers.
 *
 * rates.c has the discretisation in space, L, and system_step.c that of a system. Steps use the
 * three-stage strong-stability-preserving Runge–Kutta method of Shu and Osher (1988). From v = u,
 * each stage sets
 *
 *   v = u + b (v - u + k L(v)),   with b = 1, 1/4 and 2/3.
 *
 * A step that is stable on the data may become too long for the solution, as when a source
 * raises the speed. It is then divided into substeps. */
#include "base/numeric.h"
#include "problem/scheme.h"
#include "problem/system/system.h"
#include "solvers/grid/ends.h"
#include "solvers/grid/weno/content.h"
#include "solvers/grid/weno/ends.h"
#include "solvers/grid/weno/rates.h"
#include "solvers/grid/weno/system_step.h"
#include "solvers/grid/weno/time_stages.h"

#include <string.h>

enum { MOST_SUBSTEPS = 4096 };

/* Oscillations may take u outside the admissible range by this fraction of its size. */
static const double MOST_OVERSHOOT = 0.05;

typedef struct weno {
    system_stepper *system; /* NULL for a single equation */
    weno_rates *rates;
    weno_content *converter; /* NULL if the content is u */
    admissible_range range;
    double *stage, *rate, *substeps[2];
    double *old_content, *content; /* if that is not u */
    /* Infinite if dt was already unstable on the data. That is taken as deliberate, and no step
     * is divided. */
    double most_courant;
    double data_diffusion, data_size;
    size_t most_substeps; /* the most that any step has needed */
} weno;

/* The ratio of k to the longest step allowed; above 1, the step must be divided. */
static double step_over_limit(const march *m, stiffness found, double k) {
    const weno *w = m->state;
    if (isinf(w->most_courant))
        return 0;
    double h = m->problem->h, courant = k * found.speed / h,
           diffusion = found.diffusion > 0 ? found.diffusion : w->data_diffusion;
    return larger((courant + 3 * k * diffusion / (h * h)), courant / w->most_courant) / LIMIT_SLACK;
}

/* One stage: to = old + stage_weight (from - old + k rate), applied to the content. */
static void combine(const march *m, const double *old, const double *from, double *to,
                    double stage_weight, double k, double t) {
    weno *w = m->state;
    const bg_problem *problem = m->problem;
    size_t first = problem->ends[0].kind < END_OUTFLOW,
           end = problem->intervals + (problem->ends[1].kind == END_OUTFLOW);
    if (!w->converter) {
        for (size_t j = first; j < end; j++)
            to[j] = old[j] + stage_weight * ((from[j] - old[j]) + k * w->rate[j]);
        return;
    }
    for (size_t j = first; j < end; j++) {
        w->content[j] = w->old_content[j] +
                        stage_weight * ((w->content[j] - w->old_content[j]) + k * w->rate[j]);
        to[j] = from[j];
    }
    weno_content_invert(w->converter, w->content, t, first, end, to);
}

/* One Runge–Kutta step. Given ends are already set in `next`. If `may_divide`, and a stage finds
 * step_over_limit above 1, this stops early and sets `too_long` to that ratio. Returns false only
 * after a failure. */
static bool take_stages(march *m, double *old, double *next, double t, double k, bool may_divide,
                        double *too_long) {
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
            weno_content_of(w->converter, from, t + STAGE_TIMES[i] * k, w->content);
        if (w->converter && i == 0)
            memcpy(w->old_content, w->content, (last + 1) * sizeof(double));
        double excess =
            step_over_limit(m,
                            weno_rates_find(w->rates, from, w->converter ? w->content : from,
                                            t + STAGE_TIMES[i] * k, w->rate),
                            k);
        if (may_divide && excess > 1) {
            *too_long = excess;
            return true;
        }
        combine(m, old, from, to, STAGE_WEIGHTS[i], k, t + STAGE_TIMES[i + 1] * k);
        for (int side = 0; side < 2; side++) {
            size_t j = side ? last : 0;
            if (problem->ends[side].kind == END_SLOPE || (end_is_given(problem, side) && i < 2))
                to[j] = end_is_given(problem, side) ? given[side][i] : old[j];
        }
        if (problem_is_periodic(problem))
            to[last] = to[0];
        if (!weno_meet_slopes(m, to, t + STAGE_TIMES[i + 1] * k))
            return ends_fail(m, t + k);
    }
    return true;
}

static bool take_substeps(march *m, double *old, double *next, double t, double k, size_t substeps,
                          double *too_long) {
    weno *w = m->state;
    size_t last = m->problem->intervals;
    double *from = old;
    for (size_t i = 1; i <= substeps && *too_long == 0; i++) {
        double *to = i == substeps ? next : w->substeps[i % 2],
               start = t + k * (double)(i - 1) / (double)substeps,
               finish = t + k * (double)i / (double)substeps;
        for (int side = 0; side < 2 && i < substeps; side++)
            if (end_is_given(m->problem, side))
                ends_values(m, side, &finish, 1, from[side ? last : 0], &to[side ? last : 0]);
        double length = k / (double)substeps;
        bool may_divide = substeps < MOST_SUBSTEPS;
        if (!(w->system ? system_step(w->system, from, to, start, length, may_divide, too_long)
                        : take_stages(m, from, to, start, length, may_divide, too_long)) ||
            (substeps > 1 && !run_continues(m->run, m->done, start)))
            return false;
        from = to;
    }
    return true;
}

static void report_substeps(march *m, size_t substeps, double t) {
    weno *w = m->state;
    report *out = &m->run->result->report;
    if (substeps > w->most_substeps)
        figures_set(&out->diagnostics, "step_parts", (double)(w->most_substeps = substeps));
    report_note(
        out, NOTE_STEPS_DIVIDED,
        "by t = %.4g the solution needed a shorter step than the data did, so steps were taken "
        "in parts from then on where necessary",
        t);
    if (substeps == MOST_SUBSTEPS)
        report_warn(
            out, WARN_UNSTABLE_STEP,
            "at t = %.4g even 1/%d of dt may not be stable; use a smaller dt, or use adaptive "
            "to see whether the solution itself blows up",
            t, MOST_SUBSTEPS);
}

static bool check_range(march *m, const double *u, double t) {
    const weno *w = m->state;
    size_t nodes = m->problem->intervals + 1;
    for (int side = LOWER; side <= UPPER; side++) {
        const range_end *end = &w->range.ends[side];
        double allowed =
            end->guarded ? MOST_OVERSHOOT * larger(max_abs(u, nodes), w->data_size) : 0;
        for (size_t j = 0; end->guarded && j < nodes; j++)
            if (inward_of(side) * (end->level - u[j]) > allowed)
                return admissible_fail(march_failure(m), side, end->level, m->x[j], t);
    }
    return true;
}

static bool step(march *m, double *old, double *next, double t, double k) {
    size_t substeps = 1;
    for (;;) {
        double too_long = 0;
        if (!take_substeps(m, old, next, t, k, substeps, &too_long))
            return false;
        if (too_long == 0)
            break;
        /* A step that is far too long gives unreliable speeds, so the number of substeps grows
         * at most eightfold at a time. */
        substeps = (size_t)smaller(ceil((double)substeps * smaller(LIMIT_SLACK * too_long, 8)),
                                   MOST_SUBSTEPS);
    }
    if (substeps > 1)
        report_substeps(m, substeps, t);
    return check_range(m, next, t + k);
}

static bool start_single(march *m, weno *w) {
    conservation_law law;
    if (!conservation_law_of(m->problem, &m->graph, &law, &(bg_error){0}))
        return false;
    w->rates = weno_rates_new(m, &law);
    w->range = law.range;
    if (law.range.ends[LOWER].guarded || law.range.ends[UPPER].guarded)
        m->poles = NULL; /* check_range takes its place */
    w->stage = march_new_state(m);
    w->rate = march_new_state(m);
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
    m->cost = w->converter ? 4000 : 200;
    return true;
}

static bool start_system(march *m, weno *w) {
    const system_model *model = system_model_new(m->problem, &m->graph, m->memory, &(bg_error){0});
    w->system = model ? system_stepper_new(m, model) : NULL;
    m->cost = 1000 * (double)(m->fields * m->fields);
    return w->system != NULL;
}

static bool start(march *m) {
    weno *w = m->state = arena_alloc(m->memory, 1, sizeof *w);
    if (!w)
        return false;
    m->step = step;
    w->substeps[0] = march_new_state(m);
    w->substeps[1] = march_new_state(m);
    return (m->problem->system ? start_system : start_single)(m, w) && !m->memory->failed;
}

static bool accepts(bg_problem *problem, bg_error *error) {
    conservation_law law;
    return problem->system ? system_summarise(problem, &(system_summary){0}, error)
                           : conservation_law_of(problem, &problem->graph, &law, error);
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

static step_limit system_limit(const bg_problem *problem, system_stiffness data) {
    step_limit found = {0};
    limit(problem,
          &(coefficient_bounds){
              .speed = data.speed, .diffusion = data.diffusion, .flat_rate = data.reaction},
          problem->k, &found);
    return found;
}

/* That of a single equation comes from `limit`. */
static bool find_default_dt(const bg_problem *problem, double *dt) {
    system_summary summary;
    if (!problem->system)
        return true;
    if (!system_summarise(problem, &summary, &(bg_error){0}))
        return false;
    *dt = system_limit(problem, summary.data).default_dt;
    return true;
}

static bool check(const bg_problem *problem, report *out) {
    system_summary summary;
    if (!problem->system)
        return true;
    if (!system_summarise(problem, &summary, &(bg_error){0}))
        return false;
    step_limit found = system_limit(problem, summary.data);
    out->stability = found.numbers;
    if (isfinite(found.stable_dt))
        figures_set(&out->stability, "dt", found.stable_dt);
    if (summary.nonconservative != NO_INDEX)
        report_warn(out, WARN_ILL_POSED,
                    "a derivative of '%s' is multiplied by unknowns in a way that makes no "
                    "conservation law, so it has no meaning at a shock, and only a smooth solution "
                    "can be trusted; write each equation as d_dt(density) + d_dx(flux) = sources",
                    problem->names.unknowns[summary.nonconservative]);
    return true;
}

const scheme scheme_weno5 = {
    .name = "weno5",
    .summary = "Conservative fifth-order WENO, for shocks, kinks and unresolved layers",
    .source = "Borges, Carmona, Costa and Don, J. Comput. Phys. 227, 2008",
    .order_x = 5,
    .order_t = 3,
    .captures_shocks = true,
    .solves_systems = true,
    .divides_steps = true,
    .least_intervals = 8,
    .cost = {.nanoseconds = 100, .grids = 14},
    .accepts = accepts,
    .limit = limit,
    .find_default_dt = find_default_dt,
    .check = check,
    .start = start,
};
