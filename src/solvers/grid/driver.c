/* Steps are taken in batches of about a millisecond. Boundary values are computed for a whole
 * batch at once, and the state is checked only at its end. A batch that fails is repeated one
 * step at a time, to find the time of the failure. */
#include "solvers/grid/driver.h"

#include "base/numeric.h"
#include "problem/scheme.h"
#include "solvers/grid/ends.h"

#include <string.h>

static const double BATCH_NANOSECONDS = 2e6;

typedef struct marcher {
    march m;
    double *u, *next;
    double *saved;   /* u before a batch of several single steps */
    double *initial; /* kept if the equation has poles */
    size_t batch;
    uint64_t step;
    double times[MOST_BATCH + 1], ends[2][MOST_BATCH + 1];
} marcher;

static bool check_state(march *m, const double *u, double t) {
    const bg_problem *problem = m->problem;
    size_t nodes = problem->intervals + 1, bad = first_non_finite(u, nodes);
    for (int side = 0; side < 2 && bad < nodes; side++)
        if (end_is_given(problem, side) && !isfinite(u[side == BG_LEFT ? 0 : nodes - 1]))
            return FAIL(march_failure(m), FAIL_DIVERGED, t,
                        "the %s boundary condition gives no finite u at t = %.6g; correct it, or "
                        "stop before then",
                        side_name(side), t);
    if (bad < nodes)
        return FAIL(march_failure(m), FAIL_DIVERGED, t,
                    "u is no longer finite at x = %.6g, t = %.6g; heed any warning and try a "
                    "smaller dt, or use adaptive to see whether the solution itself blows up",
                    m->x[bad], t);
    return true;
}

static bool check_positive(march *m, const double *u, double t) {
    for (size_t j = m->first; m->needs_positive && j < m->first + m->count; j++)
        if (!(u[j] > 0) && isfinite(u[j]))
            return FAIL(march_failure(m), FAIL_NOT_POSITIVE, t,
                        "%s needs u > 0, but u = %.3g at x = %.6g, t = %.6g; use ftcs or "
                        "crank-nicolson, or a smaller dt if u should stay positive",
                        m->problem->scheme->name, u[j], m->x[j], t);
    return true;
}

/* Sets the ends' values at times[0 ... count]. */
static void prepare_ends(marcher *w, size_t count) {
    for (int side = 0; side < 2; side++) {
        w->ends[side][0] = w->u[side == BG_LEFT ? 0 : w->m.problem->intervals];
        if (end_is_given(w->m.problem, side))
            ends_values(&w->m, side, w->times + 1, count, w->ends[side][0], w->ends[side] + 1);
    }
}

static void swap_states(marcher *w) {
    double *taken = w->next;
    w->next = w->u;
    w->u = taken;
}

/* Takes one step of length k, from w->u at times[i] into w->next. */
static bool take_step(marcher *w, size_t i, double k) {
    march *m = &w->m;
    size_t last = m->problem->intervals;
    if (end_is_given(m->problem, BG_LEFT))
        w->next[0] = w->ends[BG_LEFT][i + 1];
    if (end_is_given(m->problem, BG_RIGHT))
        w->next[last] = w->ends[BG_RIGHT][i + 1];
    if (!isfinite(w->next[0] + w->next[last]) && !check_state(m, w->next, w->times[i + 1]))
        return false;
    if (!check_positive(m, w->u, w->times[i]) || !m->step(m, w->u, w->next, w->times[i], k))
        return false;
    if (problem_is_periodic(m->problem))
        w->next[last] = w->next[0];
    return true;
}

static bool take_steps(marcher *w, size_t count, bool checking_each) {
    unsigned mode = flush_subnormals();
    bool good = true;
    for (size_t i = 0; good && i < count; i++) {
        good = take_step(w, i, w->m.problem->k);
        swap_states(w);
        good = good &&
               (!(checking_each || i + 1 == count) || check_state(&w->m, w->u, w->times[i + 1]));
        w->step += good;
    }
    restore_subnormals(mode);
    return good;
}

static bool take_fused_steps(marcher *w, size_t count) {
    size_t last = w->m.problem->intervals;
    w->next[0] = w->ends[BG_LEFT][count];
    w->next[last] = w->ends[BG_RIGHT][count];
    if (!isfinite(w->next[0] + w->next[last]) ||
        !w->m.step_batch(
            &w->m, &(step_batch){w->u, w->next, {w->ends[0], w->ends[1]}, count, w->times[0]}))
        return false;
    swap_states(w);
    w->step += count;
    return true;
}

static bool take_batch(marcher *w, size_t count) {
    const bg_problem *problem = w->m.problem;
    size_t bytes = (problem->intervals + 1) * sizeof(double);
    uint64_t start = w->step;
    problem_times(problem, start, count + 1, w->times);
    prepare_ends(w, count);
    if (w->saved)
        memcpy(w->saved, w->u, bytes);
    if (w->m.step_batch ? take_fused_steps(w, count) : take_steps(w, count, false))
        return true;
    if (run_was_stopped(w->m.run) || (!w->m.step_batch && !w->saved))
        return false;
    if (w->saved)
        memcpy(w->u, w->saved, bytes);
    memcpy(w->next, w->u, bytes);
    w->step = start;
    return take_steps(w, count, true);
}

static bool advance_to(marcher *w, uint64_t step) {
    const bg_problem *problem = w->m.problem;
    while (w->step < step) {
        if (!take_batch(w, step - w->step < w->batch ? (size_t)(step - w->step) : w->batch))
            return false;
        w->m.done = (double)w->step / (double)problem->steps;
        if (!run_continues(w->m.run, w->m.done, problem_time(problem, w->step)))
            return false;
    }
    return true;
}

/* Advances to time t and returns the state there, or NULL after a failure. A time between steps
 * is reached by an extra, shorter step that the march does not continue from, so output times
 * never change the solution. */
static const double *state_at(marcher *w, double t) {
    const bg_problem *problem = w->m.problem;
    double ratio = t / problem->k;
    bool on_step = t == 0 || (ratio > 0 && nearly_whole(ratio));
    if (!advance_to(w, (uint64_t)(on_step ? round(ratio) : floor(ratio))))
        return NULL;
    if (on_step)
        return w->u;
    w->times[0] = problem_time(problem, w->step);
    w->times[1] = t;
    prepare_ends(w, 1);
    return take_step(w, 0, t - w->times[0]) && check_state(&w->m, w->next, t) ? w->next : NULL;
}

typedef struct grid_state {
    const march *m;
    const double *u;
} grid_state;

static void interpolate(void *context, double t, const double *x, size_t count, double *out) {
    (void)t;
    const grid_state *state = context;
    const bg_problem *problem = state->m->problem;
    const double *nodes = state->m->x, *u = state->u;
    double per_length = 1 / problem->h, last_cell = (double)problem->intervals - 1;
    for (size_t i = 0; i < count; i++) {
        size_t j = (size_t)clamp((x[i] - nodes[0]) * per_length, 0, last_cell);
        double share = (x[i] - nodes[j]) * per_length;
        if (share < 1e-9 || share > 1 - 1e-9)
            out[i] = u[share < 0.5 ? j : j + 1];
        else
            out[i] = (1 - share) * u[j] + share * u[j + 1];
    }
}

static bool start(marcher *w) {
    march *m = &w->m;
    const bg_problem *problem = m->problem;
    size_t nodes = problem->intervals + 1;
    ends_start(m);
    double *x = march_new_state(m);
    w->u = march_new_state(m);
    w->next = march_new_state(m);
    profile *initial = profile_of_initial(problem, m->memory);
    if (m->memory->failed)
        return false;
    for (size_t j = 0; j < nodes; j++)
        x[j] = problem_node(problem, j);
    m->x = x;
    profile_sample(initial, 0, x, nodes, w->u);
    if (problem_is_periodic(problem))
        w->u[nodes - 1] = w->u[0];
    double slope = 1 / problem_length(problem);
    m->poles = crossings_new(
        &m->graph,
        (crossing_search){{problem->rate}, true, slope, slope * slope, problem->policy.set},
        m->memory);
    if (m->poles && (w->initial = march_new_state(m)) != NULL)
        memcpy(w->initial, w->u, nodes * sizeof(double));
    if (!problem->scheme->start(m) || m->memory->failed)
        return false;
    w->batch = m->step_batch
                   ? m->longest_batch
                   : (size_t)clamp(BATCH_NANOSECONDS / (m->cost * (double)nodes), 1, MOST_BATCH);
    return m->step_batch || w->batch == 1 || (w->saved = march_new_state(m)) != NULL;
}

/* A true solution cannot cross a pole of the equation, so this warns if a frame and the initial
 * data are on opposite sides of one. */
static void check_poles(const marcher *w, const double *u, double t) {
    size_t end = w->m.first + w->m.count,
           node = w->initial ? march_find_pole(&w->m, w->initial, 0, u, t, w->m.first, end) : end;
    if (node < end)
        report_warn(&w->m.run->result->report, WARN_UNSTABLE_STEP,
                    "by t = %.4g, a step has taken u across a pole of the equation, to %.4g at x = "
                    "%.4g, and the values beyond it mean nothing; use adaptive",
                    t, u[node], w->m.x[node]);
}

static void march_through_frames(marcher *w) {
    const bg_problem *problem = w->m.problem;
    if (!check_state(&w->m, w->u, 0))
        return;
    for (size_t i = 0; i < problem->times.count; i++) {
        const double *u = state_at(w, problem->times.values[i]);
        if (!u)
            return;
        check_poles(w, u, problem->times.values[i]);
        run_record(w->m.run, &(frame){w->m.x, u, NULL, problem->intervals + 1, interpolate,
                                      &(grid_state){&w->m, u}});
    }
    if (problem->times.values[problem->times.count - 1] == problem->duration ||
        state_at(w, problem->duration))
        w->step = problem->steps;
}

void march_run(run *r) {
    const bg_problem *problem = r->problem;
    figures *diagnostics = &r->result->report.diagnostics;
    figures_set(diagnostics, "steps", 0);
    figures_set(diagnostics, "dx", problem->h);
    figures_set(diagnostics, "dt", problem->k);
    marcher w = {.m = {.run = r, .problem = problem, .memory = &r->memory}};
    if (expr_graph_copy(&w.m.graph, &problem->graph) && start(&w))
        march_through_frames(&w);
    else
        r->memory.failed = true;
    figures_set(diagnostics, "steps", (double)w.step);
    expr_graph_free(&w.m.graph);
}
