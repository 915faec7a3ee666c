/* Steps are taken in batches of about a millisecond. Boundary values are computed for a whole
 * batch at once, and the state is checked only at its end. A batch that fails is repeated one
 * step at a time, to find the time of the failure. */
#include "solvers/grid/driver.h"

#include "base/numeric.h"
#include "problem/scheme.h"
#include "solvers/grid/ends.h"
#include "solvers/grid/grid_state.h"
#include "solvers/quantities.h"

#include <string.h>

static const double BATCH_NANOSECONDS = 2e6;

typedef struct marcher {
    march m;
    double *u, *next;
    double *saved;   /* u before a batch of several single steps */
    double *initial; /* kept if the equation has poles */
    size_t batch;
    uint64_t step;
    table_excess excess[MOST_UNKNOWNS];
    double times[MOST_BATCH + 1], ends[2][MOST_BATCH + 1];
} marcher;

static bool check_field(march *m, const double *u, double t) {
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

static bool check_state(march *m, const double *u, double t) {
    for (size_t i = 0; i < m->fields; i++)
        if (!check_field(m, u + i * m->stride, t)) {
            march_failure(m)->unknown = i;
            return false;
        }
    return true;
}

static void watch_tables(marcher *w, const double *u, double t) {
    const march *m = &w->m;
    for (size_t i = 0; m->run->tables && i < m->fields; i++)
        table_monitor_see(m->run->tables, i, t, m->x, u + i * m->stride, m->problem->intervals + 1,
                          0, &w->excess[i]);
}

/* Whether any value is 0 or has its sign bit set. Such a value's bits, or those bits less 1, have
 * the top one set. With no early exit, this loop is vectorised. */
static bool any_may_be_non_positive(const double *u, size_t count) {
    uint64_t seen = 0;
#pragma GCC unroll 4
    for (size_t j = 0; j < count; j++) {
        uint64_t bits;
        memcpy(&bits, u + j, sizeof bits);
        seen |= bits | (bits - 1);
    }
    return seen >> 63;
}

static bool check_positive(march *m, const double *u, double t) {
    if (!m->needs_positive || !any_may_be_non_positive(u + m->first, m->count))
        return true;
    for (size_t j = m->first; j < m->first + m->count; j++)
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
    march_join_ends(m, w->next);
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
    uint64_t start = w->step;
    problem_times(problem, start, count + 1, w->times);
    prepare_ends(w, count);
    if (w->saved)
        march_copy_state(&w->m, w->saved, w->u);
    if (w->m.step_batch ? take_fused_steps(w, count) : take_steps(w, count, false))
        return true;
    if (run_was_stopped(w->m.run) || (!w->m.step_batch && !w->saved))
        return false;
    if (w->saved)
        march_copy_state(&w->m, w->u, w->saved);
    march_copy_state(&w->m, w->next, w->u);
    w->step = start;
    return take_steps(w, count, true);
}

static bool advance_to(marcher *w, uint64_t step) {
    const bg_problem *problem = w->m.problem;
    while (w->step < step) {
        if (!take_batch(w, step - w->step < w->batch ? (size_t)(step - w->step) : w->batch))
            return false;
        watch_tables(w, w->u, problem_time(problem, w->step));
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

static void find_poles(marcher *w) {
    march *m = &w->m;
    const bg_problem *problem = m->problem;
    double slope = 1 / problem_length(problem);
    m->poles = crossings_new(
        &m->graph,
        (crossing_search){{problem->rate}, true, slope, slope * slope, problem->policy.set},
        m->memory);
    if (m->poles && (w->initial = march_new_state(m)) != NULL)
        march_copy_state(m, w->initial, w->u);
}

static bool start(marcher *w) {
    march *m = &w->m;
    const bg_problem *problem = m->problem;
    size_t nodes = problem->intervals + 1;
    ends_start(m);
    double *x = march_new_fields(m, 1);
    w->u = march_new_state(m);
    w->next = march_new_state(m);
    if (m->memory->failed)
        return false;
    for (size_t j = 0; j < nodes; j++)
        x[j] = problem_node(problem, j);
    m->x = x;
    for (size_t i = 0; i < m->fields; i++) {
        profile *initial = problem->system
                               ? profile_of(problem, problem->unknowns[i].start->value, m->memory)
                               : profile_of_initial(problem, m->memory);
        if (!initial)
            return false;
        profile_sample(initial, 0, x, nodes, w->u + i * m->stride);
    }
    march_join_ends(m, w->u);
    if (!problem->system)
        find_poles(w);
    if (!problem->scheme->start(m) || m->memory->failed)
        return false;
    w->batch = m->step_batch
                   ? m->longest_batch
                   : (size_t)clamp(BATCH_NANOSECONDS / (m->cost * (double)nodes), 1, MOST_BATCH);
    /* These must see every step. */
    if (m->run->tables || problem->stop.text)
        w->batch = 1;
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

/* Gives records that fill the result's own arrays; NULL if memory runs out. */
static quantity_record *records_in_result(run *r) {
    quantity_record *records = arena_alloc(&r->memory, r->problem->quantity_count, sizeof *records);
    for (size_t i = 0; records && i < r->problem->quantity_count; i++)
        records[i].values = r->result->outputs[r->result->unknown_count + i].values;
    return records;
}

static void record_frame(const march *m, const double *u, double t) {
    grid_field fields[MOST_UNKNOWNS];
    frame frames[MOST_UNKNOWNS];
    for (size_t i = 0; i < m->fields; i++) {
        fields[i] = (grid_field){m, u + i * m->stride, t};
        frames[i] = (frame){
            m->x, fields[i].u, NULL, m->problem->intervals + 1, grid_interpolate, &fields[i]};
    }
    run_record(m->run, frames);
}

static void march_through_frames(marcher *w) {
    const bg_problem *problem = w->m.problem;
    run *r = w->m.run;
    quantity_record *records = records_in_result(r);
    quantity_evaluator *quantities =
        problem->quantity_count ? evaluator_for_quantities(problem, (cut_list){0}, &r->memory)
                                : NULL;
    if (r->memory.failed || !check_state(&w->m, w->u, 0))
        return;
    for (size_t i = 0; i < problem->times.count; i++) {
        grid_state state = {&w->m, state_at(w, problem->times.values[i]),
                            .t = problem->times.values[i]};
        if (!state.u)
            return;
        check_poles(w, state.u, state.t);
        piecewise_solution solution = grid_solution(&state);
        if (quantities)
            quantities_measure(quantities, &solution, r->result->x, i, records);
        watch_tables(w, state.u, state.t);
        record_frame(&w->m, state.u, state.t);
    }
    if (problem->last_time == problem->duration &&
        (problem->times.values[problem->times.count - 1] == problem->duration ||
         state_at(w, problem->duration)))
        w->step = problem->steps;
}

/* False, with the run's arena failed, when memory runs out. Free the marcher's graph either way. */
static bool begin(marcher *w, run *r) {
    *w = (marcher){.m = {.run = r,
                         .problem = r->problem,
                         .memory = &r->memory,
                         .fields = r->problem->names.field_count,
                         .stride = march_stride(r->problem)}};
    r->memory.failed =
        r->memory.failed || !expr_graph_copy(&w->m.graph, &r->problem->graph) || !start(w);
    return !r->memory.failed;
}

void march_run(run *r) {
    const bg_problem *problem = r->problem;
    figures *diagnostics = &r->result->report.diagnostics;
    figures_set(diagnostics, "steps", 0);
    figures_set(diagnostics, "dx", problem->h);
    figures_set(diagnostics, "dt", problem->k);
    marcher w;
    if (begin(&w, r))
        march_through_frames(&w);
    figures_set(diagnostics, "steps", (double)w.step);
    for (size_t i = 0; !r->memory.failed && i < w.m.fields; i++) {
        const result_output *output = &r->result->outputs[i];
        double size = problem->system ? larger(-output->least, output->greatest)
                                      : larger(-r->seen.least_u, r->seen.greatest_u);
        table_excess_warn(w.excess[i], GRID_ACCURACY * size, &r->result->report);
    }
    expr_graph_free(&w.m.graph);
}

typedef struct stop_step {
    marcher *w;
    quantity_evaluator *rule;
    grid_state before, after;
    double *between;
} stop_step;

/* The state is linear in time between two steps. */
static rule_sample sample_rule(void *context, double share) {
    const stop_step *step = context;
    grid_state state = share == 0 ? step->before : step->after;
    if (share > 0 && share < 1) {
        const march *m = state.m;
        for (size_t i = 0; i < m->fields; i++)
            for (size_t j = i * m->stride; j <= i * m->stride + m->problem->intervals; j++)
                step->between[j] = (1 - share) * step->before.u[j] + share * step->after.u[j];
        state =
            (grid_state){state.m, step->between, .t = evenly(step->before.t, state.t, share, 1)};
    }
    piecewise_solution solution = grid_solution(&state);
    return stop_rule_on(step->rule, &solution);
}

static stop_time march_until_stop(marcher *w, quantity_evaluator *rule) {
    const bg_problem *problem = w->m.problem;
    double *kept = march_new_state(&w->m);
    stop_step step = {w, rule, {&w->m, kept, .t = 0}, .between = march_new_state(&w->m)};
    stop_search search = {sample_rule, &step, 1, -INFINITY, -INFINITY};
    uint64_t first = !run_data_agree(w->m.run);
    for (uint64_t n = first; n <= problem->steps && !w->m.memory->failed; n++) {
        double t = problem_time(problem, n);
        step.after = (grid_state){&w->m, state_at(w, t), .t = t};
        if (!step.after.u)
            break;
        /* A scheme that follows a wave takes only whole steps. */
        double share = n > first && !problem->scheme->follows_wave ? stop_search_step(&search)
                       : sample_rule(&step, 1).holds               ? 1
                                                                   : NAN;
        t = evenly(step.before.t, t, share, 1);
        if (!isnan(share))
            return (stop_time){.t = t, .checked = t};
        march_copy_state(&w->m, kept, step.after.u);
        step.before.t = step.after.t;
    }
    return (stop_time){.t = INFINITY, .checked = step.before.t};
}

stop_time march_find_stop(run *r) {
    marcher w;
    quantity_evaluator *rule = evaluator_for_stop(r->problem, (cut_list){0}, &r->memory);
    stop_time found = begin(&w, r) ? march_until_stop(&w, rule) : (stop_time){.t = INFINITY};
    expr_graph_free(&w.m.graph);
    return found;
}
