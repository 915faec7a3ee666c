#include "solvers/adaptive/time/integrate.h"

#include "solvers/adaptive/space/inflow.h"
#include "solvers/adaptive/space/mesh_motion.h"
#include "solvers/adaptive/space/refine.h"
#include "solvers/adaptive/time/instability.h"
#include "solvers/adaptive/time/missed_features.h"
#include "solvers/adaptive/time/retry.h"
#include "solvers/adaptive/time/start.h"
#include "solvers/adaptive/time/work_limits.h"

#include <float.h>
#include <string.h>

/* Only this share of a peak between output times counts towards the size of u, since a peak that
 * may even be infinite must not excuse errors in the outputs. It is part of the promise in
 * docs/adaptive.md. */
static const double PEAK_SHARE = 1e-6;
/* A polynomial's overshoot may be this many times the error allowed in its element. With less, the
 * first steps after a jump would seem to leave a table. */
static const double OVERSHOOT_ERRORS = 30;

static void watch_tables(integrator *in) {
    mesh *m = &in->mesh;
    const unknown_map *map = &m->model->map;
    for (size_t i = 0; i < m->model->problem->names.unknown_count; i++) {
        size_t c = model_component_of(m->model, i), n = c < m->model->fields ? m->basis.n : 1;
        for (size_t e = 0; e < (c < m->model->fields ? m->count : 1); e++) {
            double x[MOST_NODES], u[MOST_NODES];
            mesh_gather(m, m->x, e, x);
            for (size_t k = 0; k < n; k++)
                u[k] = unknown_to_u(map, m->u[mesh_offset(m, c) + mesh_node(m, e, k)]);
            double error = OVERSHOOT_ERRORS * m->allowed[c * m->capacity + e] *
                           (unknown_is_mapped(map) ? map->scale : 1);
            table_monitor_see(in->run->tables, i, in->t, x, u, n, error,
                              &in->out->unknowns[i].table_excess);
        }
    }
}

/* Whether stop_when has come to hold in the step just accepted, or at the start if there
 * is none. */
static bool has_stopped(integrator *in, const step_plan *plan) {
    if (!in->mesh.model->stop)
        return false;
    in->stop.t = in->t;
    in->stop.dt = plan->dt;
    in->stop.earliest = plan->times[0];
    in->stop.latest = in->t == in->run->problem->duration ? in->t : in->latest;
    bool holds = stop_monitor_check(&in->stop, in->weights);
    return in->stop.out_of_memory ? !integrator_out_of_memory(in) : holds;
}

static void accept(integrator *in, const step_plan *plan, step_outcome outcome, double t) {
    mesh *m = &in->mesh;
    memcpy(m->u, m->state, m->length * sizeof(double));
    mesh_keep_trial(m);
    mesh_move(m, plan->dt, true);
    viscosity_update(&in->viscosity, m->model, in->weights);
    in->t = t;
    in->last = outcome.memory;
    instability_propagate(m, plan, in->weights);

    trajectory_note_step(in->out, m, plan, t);
    if (in->run->tables)
        watch_tables(in);
}

/* About a millisecond of work. More delays a cancellation; less spends longer on reports. */
static const double WORK_BETWEEN_REPORTS = 1e4;

/* Counts work, and at intervals reports progress up to time t. False if the run must stop. */
static bool report_progress(integrator *in, double work, double t) {
    in->unreported_work += work;
    if (in->unreported_work <= WORK_BETWEEN_REPORTS)
        return true;
    in->unreported_work = 0;
    return run_continues(in->run, t / in->run->problem->duration, t);
}

/* The next output time, or infinity. */
static double next_output(const integrator *in) {
    const number_list *times = &in->run->problem->times;
    return in->out->count < times->count ? times->values[in->out->count] : INFINITY;
}

/* Whether the next frame is one of the few whose balance verify.c checks. They are
 * evenly spread and include the last; each costs memory and a quadrature. */
static bool is_verified(const integrator *in) {
    enum { FEW = 8 };
    size_t frames = in->run->problem->times.count;
    return (frames - 1 - in->out->count) % (frames / FEW + 1) == 0;
}

static bool needs_rates(const integrator *in, double ago) {
    const model *of = in->mesh.model;
    size_t frames = in->run->problem->times.count;
    if (of->problem->system)
        return of->quantities_need_rates || in->out->count + 1 == frames;
    return ago == 0 && of->varies && is_verified(in);
}

static void note_sizes(const integrator *in) {
    trajectory *out = in->out;
    for (size_t i = 0; i < in->run->problem->names.unknown_count; i++) {
        const error_weights *own = &in->weights[model_component_of(in->mesh.model, i)];
        unknown_record *record = &out->unknowns[i];
        record->peak = in->run->problem->system ? own->reached : own->size;
        record->terms = larger(record->terms, own->terms);
        /* After a singular start, the peak depends only on how short the first step was. */
        if (in->mesh.model->start_power == 0)
            record->size =
                larger(record->size, PEAK_SHARE * fabs(unknown_to_u(&out->map, record->peak)));
    }
    for (size_t c = 0; c < out->fields + out->scalars; c++)
        if (out->components[c].role == ROLE_RATE)
            out->unknowns[out->components[c].unknown].rate_peak = in->weights[c].reached;
    out->amplification = in->mesh.amplification;
}

/* Records the outputs that the last step has reached. */
static bool record(integrator *in) {
    mesh *m = &in->mesh;
    trajectory *out = in->out;
    while (next_output(in) <= in->t) {
        double t = next_output(in), ago = in->t - t,
               *rates = t > 0 && needs_rates(in, ago) ? m->work[0] : NULL;
        if (rates)
            step_dense_rates(m, 1 - ago / in->last.dt, in->last.dt, rates);
        else if (ago > 0)
            step_dense_output(m, 1 - ago / in->last.dt);
        if (!trajectory_add(out, m, ago > 0 ? m->state : m->u, rates, t, ago))
            return integrator_out_of_memory(in);
        out->frames[out->count - 1].dt = in->last.dt;
        note_sizes(in);
        if (!report_progress(in, (double)m->length, t))
            return false;
    }
    return true;
}

/* The time within which a front must travel its own width for the mesh to follow it. The flanks
 * of a diffusing jump look like fronts, but have not travelled that far since the jump. A mesh
 * that moved with them would lose mass while errors there are large. */
static double travel_span(const integrator *in) {
    double left = in->run->problem->duration - in->t;
    bool after_jump = in->mesh.model->places.switches || in->weights->restart > 0;
    return after_jump ? smaller(left, in->t - in->weights->restart) : left;
}

/* Factoring and estimating the error count as this many Newton iterations of work. */
static const double OVERHEAD_ITERATIONS = 3;

/* A step is taken again, on a finer mesh, if a tail is this many times what is allowed. Tails vary
 * by chance, so with less a large mesh would reject most steps. More lets errors in space grow. */
static const double MOST_TAIL = 2;

/* If a retry keeps this share of the error, the error is put down to the old state. Lowering it
 * filters the estimate more often, which may hide real error. */
static const double PERSISTENT_ERROR = 0.7;

/* The greatest ratio of the next step to one that succeeded after a rejection. More risks another
 * rejection, and less takes more steps. */
static const double GROWTH_AFTER_REJECTION = 1.5;

/* A step below CUT_SHORT of the proposed length, whose error would let it grow by ROOM_TO_GROW,
 * leaves the proposal as it was. A stricter test regrows the step after each output; a laxer one
 * risks rejections. */
static const double CUT_SHORT = 0.3, ROOM_TO_GROW = 2;

static void copy_weights(const integrator *in, error_weights *to, const error_weights *from,
                         double t) {
    for (size_t i = 0; i < error_weights_count(in->mesh.model); i++) {
        to[i] = from[i];
        to[i].t = t;
    }
}

/* Moves on to the end of a step that passed its tests, and prepares the next. False if the solve
 * cannot go on. */
static bool keep_step(integrator *in, const step_plan *plan, step_outcome outcome, double t,
                      double tails) {
    mesh *m = &in->mesh;
    double proposed = in->step_control.dt;
    step_control_accept(&in->step_control, outcome, plan->dt,
                        in->rejected ? GROWTH_AFTER_REJECTION : INFINITY);
    /* A step that an output time cut short is no reason to shorten the next. */
    if (plan->dt < CUT_SHORT * proposed && in->step_control.dt > ROOM_TO_GROW * plan->dt)
        in->step_control.dt = proposed;
    copy_weights(in, in->weights, in->trial, t);
    in->rejected = false;
    history_mean *means = history_add(&in->out->history, t, &in->out->memory);
    if (!means)
        return integrator_out_of_memory(in);
    step_means(m, plan, means);
    accept(in, plan, outcome, t);
    if (has_stopped(in, plan) ||
        !breakdown_check(&in->monitor, m, in->weights, plan->dt, &in->out->failure) || !record(in))
        return false;
    in->step_control.moving_dt = mesh_motion_update(m, plan, in->weights, travel_span(in));
    instability_survey(m, t);
    in->step_control.growth_dt = instability_longest_step(m, in->weights->accuracy);
    return integrator_remesh(in, tails, true);
}

/* Tries a step that ends at `t`. False if the solve cannot go on. */
static bool attempt(integrator *in, double t, step_kind kind) {
    mesh *m = &in->mesh;
    step_plan plan = integrator_plan(in, t - in->t);
    bool after_restart = in->last.dt == 0;
    copy_weights(in, in->trial, in->weights, t);
    step_outcome outcome = {0};
    int first_iterations = 0;
    in->monitor.inconsistent =
        after_restart && !start_meet_conditions(in, &plan, &first_iterations);
    if (in->out->failure.code != FAIL_NONE)
        return false;
    if (!in->monitor.inconsistent)
        outcome = step_take(m, in->trial, &plan, in->last, after_restart || in->error_persists);
    in->out->iterations += outcome.iterations;
    double work = (double)m->length * (outcome.iterations + first_iterations + OVERHEAD_ITERATIONS);
    in->out->work += work;
    in->unreported_work += work;
    in->monitor.unconverged = !outcome.converged;
    in->newton_failures = outcome.converged ? 0 : in->newton_failures + 1;

    bool time_error_ok = outcome.converged &&
                         step_control_error(&in->step_control, outcome, kind, after_restart) <= 1;
    double tails = time_error_ok ? refine_measure_tails(m, m->state) : NAN;
    missed_feature missed =
        tails <= MOST_TAIL ? find_missed_feature(m, &plan, in->weights) : MISSED_NOTHING;
    if (missed == MISSED_IN_TIME || (tails <= MOST_TAIL && inflow_was_missed(m, &plan))) {
        outcome.converged = time_error_ok = false;
        tails = NAN;
    }
    in->error_persists = in->rejected && outcome.converged && !time_error_ok &&
                         outcome.error > PERSISTENT_ERROR * in->rejected_error;
    in->rejected_error = outcome.converged && !time_error_ok ? outcome.error : INFINITY;
    if (tails <= MOST_TAIL) {
        in->out->unresolved_share +=
            missed == MISSED_IN_SPACE ? plan.dt / in->run->problem->duration : 0;
        return keep_step(in, &plan, outcome, t, tails);
    }
    in->wasted_work += outcome.converged ? 0 : work;
    return retry_prepare(in, plan.dt, outcome, time_error_ok, tails);
}

/* Progress is checked after this many attempts. Fewer may give up in a hard but brief phase. */
enum { PROGRESS_ATTEMPTS = 200 };

/* A solve is stuck if those attempts advance by less than LEAST_PROGRESS of the time since the
 * restart, or if the step is below least_step, or at t = 0 below LEAST_FIRST_STEP of the target.
 * Higher values give up on fast transients; lower ones delay a failure. */
static const double LEAST_PROGRESS = 1e-9, LEAST_FIRST_STEP = 1e-40;

/* Whether the steps have shrunk to nothing, or hundreds of them have got nowhere. */
static bool is_stuck(integrator *in, double target) {
    bool no_progress = false;
    if (++in->attempts % PROGRESS_ATTEMPTS == 0) {
        no_progress = in->t - in->checkpoint < LEAST_PROGRESS * (in->t - in->weights->restart);
        in->checkpoint = in->t;
    }
    return no_progress ||
           in->step_control.dt < (in->t > 0 ? least_step(in->t) : LEAST_FIRST_STEP * target);
}

static step_horizon look_ahead(const integrator *in, double limit) {
    const bg_problem *problem = in->run->problem;
    double output = next_output(in),
           before = in->out->count ? problem->times.values[in->out->count - 1] : 0;
    /* Just after a jump, larger errors are allowed because they decay by the next output. So no
     * step may pass that output. */
    /* Dense output is most accurate near the ends of a step. */
    if (in->t < in->settings.expected_stop)
        limit = smaller(limit, in->settings.expected_stop);
    return (step_horizon){in->t,
                          limit,
                          output,
                          output - before,
                          limit - in->monitor.since,
                          in->t >= in->weights->next_output};
}

static bool advance(integrator *in, double target) {
    while (in->t < target) {
        if (is_stuck(in, smaller(target, next_output(in)))) {
            in->out->stalled =
                breakdown_explain(&in->monitor, &in->mesh, in->weights, in->t, &in->out->failure);
            return false;
        }
        if (work_is_exhausted(in)) {
            in->out->stalled = true;
            return FAIL(&in->out->failure, FAIL_UNRESOLVED, in->t,
                        "by t = %.6g the solve had taken %.0f steps and was still crawling, so the "
                        "solution is not smooth; smooth the equation's switches, or use a fixed "
                        "grid (weno5 for shocks)",
                        in->t, in->out->steps);
        }
        step_kind kind;
        double t = step_control_choose(&in->step_control, look_ahead(in, target), &kind);
        if (!attempt(in, t, kind) || !report_progress(in, 0, in->t))
            return false;
    }
    return true;
}

/* Times within this many roundings are one stop. Fewer leave a uselessly short step between
 * them; more shift a breakpoint further. */
static const double SAME_TIME_EPSILONS = 4e3;

/* The time at which to stop for a breakpoint: an output time or t_end if one is within rounding
 * of it, and otherwise its own. */
static double stop_for(const integrator *in, double breakpoint_time) {
    const number_list *times = &in->run->problem->times;
    double near = SAME_TIME_EPSILONS * DBL_EPSILON * breakpoint_time;
    size_t i = times->count > 1 ? find_interval(times->values, times->count, breakpoint_time) : 0;
    for (size_t end = i + 2; i < end && i < times->count; i++)
        if (i >= in->out->count && fabs(times->values[i] - breakpoint_time) <= near)
            return times->values[i];
    return in->run->problem->duration - breakpoint_time <= near ? in->run->problem->duration
                                                                : breakpoint_time;
}

/* Integrates to t_end, stopping at each breakpoint and restarting at the sharp ones. */
static void integrate_between_breakpoints(integrator *in) {
    const breakpoints *times = &in->mesh.model->times;
    double t_end = in->run->problem->last_time;
    if (t_end == 0 || !start_again(in, 0, 0))
        return;
    for (size_t upcoming = 0; upcoming < times->count && in->t < t_end; upcoming++) {
        if (!advance(in, stop_for(in, times->items[upcoming].at)))
            return;
        in->monitor.since = in->t;
        if (times->items[upcoming].sharp && in->t < t_end &&
            !start_again(in, upcoming + 1, times->items[upcoming].at))
            return;
    }
    advance(in, t_end);
}

static bool begin(integrator *in, const model *of) {
    if (!start_solve(in, of))
        return false;
    stop_monitor_start(&in->stop, &in->mesh, in->out);
    return !(run_data_agree(in->run) && has_stopped(in, &(step_plan){0})) && record(in) &&
           breakdown_start(&in->monitor, &in->mesh, in->weights, &in->run->seen,
                           &in->out->failure) &&
           start_finish(in);
}

bool integrate(run *r, const model *m, solve_settings settings, trajectory *out) {
    *out = (trajectory){.sum_legendre = m->kernels->sum_legendre,
                        .components = m->components,
                        .fields = m->fields,
                        .scalars = m->scalars,
                        .names = &m->problem->names,
                        .cuts = m->cuts,
                        .history.unknowns = m->problem->names.unknown_count,
                        .history.stops = m->times.count,
                        .accuracy = settings.accuracy,
                        .size_factor = 1,
                        .stopped_at = INFINITY,
                        .nearest_miss = -INFINITY,
                        .map = m->map,
                        .is_nonsmooth = m->is_nonsmooth,
                        .has_standing_front = m->degeneracy.stands && m->degeneracy.reached,
                        .least_given = INFINITY,
                        .greatest_given = -INFINITY,
                        .range = m->range,
                        .error_estimate = NAN,
                        .domain_error_estimate = NAN};
    for (size_t i = 0; i < out->names->unknown_count; i++)
        out->unknowns[i].error_estimate = out->unknowns[i].domain_error_estimate = NAN;
    integrator in = {.run = r, .settings = settings, .out = out};
    if (begin(&in, m))
        integrate_between_breakpoints(&in);
    out->degree = in.mesh.basis.n > 0 ? in.mesh.basis.n - 1 : settings.least_degree;
    mesh_free(&in.mesh);
    return !r->memory.failed;
}
