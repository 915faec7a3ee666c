/* Runs a typed scheme in the time loop of the fixed grids, and watches its stability as it goes. */
#include "base/numeric.h"
#include "checks/analysis/analyser.h"
#include "checks/analysis/symbol.h"
#include "solvers/typed/end_stability.h"

/* How often a run repeats von Neumann's analysis on its solution, and at how many nodes. */
enum { RECHECKS = 16, RECHECKED_NODES = 64 };

typedef struct typed_march {
    levels own;
    disturbed_copy copy;
    bool depends_on_u, only_on_u; /* the frozen coefficients do */
    double checked_range[2], next_check;
} typed_march;

static bool may_warn(const march *m) {
    return !report_has(&m->run->result->report, WARN_UNSTABLE_STEP) &&
           !report_has(&m->run->result->report, WARN_ILL_POSED);
}

/* The solution may go where the data did not, and there the step may be too long. */
static void recheck_stability(march *m, const double *u, double t) {
    typed_march *state = m->state;
    size_t last = m->problem->intervals - 1, extremes[2] = {1, 1};
    for (size_t j = 1; j <= last; j++) {
        extremes[0] = u[j] < u[extremes[0]] ? j : extremes[0];
        extremes[1] = u[j] > u[extremes[1]] ? j : extremes[1];
    }
    double *range = state->checked_range, slack = 1e-3 * (range[1] - range[0]);
    if (state->only_on_u && u[extremes[0]] >= range[0] - slack &&
        u[extremes[1]] <= range[1] + slack)
        return;
    range[0] = smaller(range[0], u[extremes[0]]);
    range[1] = larger(range[1], u[extremes[1]]);
    analyser a;
    bool ok = analyser_open(m->problem, &a);
    frozen_state states[RECHECKED_NODES];
    for (size_t i = 0; ok && i < RECHECKED_NODES; i++) {
        size_t j = i < 2 ? extremes[i] : 1 + (i - 2) * (last - 1) / (RECHECKED_NODES - 3);
        states[i] = state_from_values(a.linear, m->x[j], t, u + j - 1);
    }
    if (ok)
        check_stability(&a, states, RECHECKED_NODES, "on the solution as it evolves",
                        &m->run->result->report);
    m->memory->failed = !analyser_close(&a) || !ok || m->memory->failed;
}

static bool step(march *m, double *old, double *next, double t, double k) {
    typed_march *state = m->state;
    bool is_whole = k == m->problem->k; /* Output times must not change what a run reports. */
    if (is_whole && state->depends_on_u && t >= state->next_check && may_warn(m)) {
        recheck_stability(m, old, t);
        state->next_check = t + m->problem->duration / RECHECKS;
    }
    bool ok = !m->memory->failed && levels_advance(&state->own, old, next, t, k);
    if (ok && is_whole && may_warn(m))
        disturbed_copy_follow(&state->copy, old, next, t);
    if (state->own.iterations > 0)
        figures_set(&m->run->result->report.diagnostics, "newton_iterations",
                    state->own.iterations);
    return ok;
}

static bool prepare(march *m, analyser *a, typed_march *state) {
    const bg_problem *problem = m->problem;
    difference_scheme *s = &a->scheme;
    truncation found;
    if (!find_truncation(s, &a->data, problem->k, &found))
        return false;
    frozen_scheme frozen = freeze(a->linear, quoted_state(a), problem->k);
    bool is_periodic = problem_is_periodic(problem);
    int shift = s->is_explicit || is_periodic ? 0 : winding_number(&frozen);
    stepper *formula = stepper_new(m, s, (int)clamp(shift, -REACH, REACH),
                                   isfinite(found.order_x) ? (int)found.order_x : 2,
                                   2 * a->data.diffusion > a->data.speed * problem->h);
    if (!formula)
        return false;
    levels_init(&state->own, m, formula, s);
    /* A limiter may switch on a disturbance, and so make it grow, in a scheme that is stable. */
    const int *depth = stepper_ghosts(formula)->depth;
    if (!is_periodic && (depth[BG_LEFT] > 0 || depth[BG_RIGHT] > 0) && a->linear->branches == 1)
        disturbed_copy_init(&state->copy, m, formula, s);
    state->depends_on_u = a->linear->varies & USES_U;
    state->only_on_u = a->linear->varies == USES_U && !a->linear->keeps_slope;
    state->checked_range[0] = a->data.least_u;
    state->checked_range[1] = a->data.greatest_u;
    state->next_check = problem->k / 2;
    /* The time loop repeats a batch that fails, and the earlier levels could not be put back. An
     * infinite cost makes every batch one step. */
    m->cost = s->has_three_levels ? INFINITY : m->cost;
    return true;
}

static bool start(march *m) {
    analyser a;
    m->state = arena_alloc(m->memory, 1, sizeof(typed_march));
    m->step = step;
    bool ok = analyser_open(m->problem, &a) && m->state && prepare(m, &a, m->state);
    return analyser_close(&a) && ok;
}

const scheme scheme_typed = {
    .name = "typed",
    .is_typed = true,
    .keeps_flux = true, /* Its formula says what becomes of the flux. */
    .find_default_dt = find_default_dt,
    .check = check_typed_scheme,
    .start = start,
};
