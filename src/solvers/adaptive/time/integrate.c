#include "solvers/adaptive/time/integrate.h"

#include "base/numeric.h"
#include "solvers/adaptive/space/inflow.h"
#include "solvers/adaptive/space/jumps.h"
#include "solvers/adaptive/space/mesh_motion.h"
#include "solvers/adaptive/space/refine.h"
#include "solvers/adaptive/space/size_guess.h"
#include "solvers/adaptive/space/viscosity.h"
#include "solvers/adaptive/time/breakdown.h"
#include "solvers/adaptive/time/instability.h"
#include "solvers/adaptive/time/missed_features.h"
#include "solvers/adaptive/time/step_control.h"
#include "solvers/adaptive/time/stop_monitor.h"

#include <float.h>
#include <string.h>

/* After an accepted step, elements whose tails exceed this share of their limit are split, ahead
 * of an approaching front. Lowering it costs elements, and raising it rejected steps. */
static const double EARLY_SPLIT = 0.3;
/* Only this share of a peak between output times counts towards the size of u, since a peak that
 * may even be infinite must not excuse errors in the outputs. It is part of the promise in
 * docs/adaptive.md. */
static const double PEAK_SHARE = 1e-6;
/* Jumps below this share of the size of u are ignored. Lowering it would fail runs for rounding
 * in their data. */
static const double LEAST_JUMP = 1e-9;
/* A solve stalls once its failed steps have cost both this much work, in nodes times iterations,
 * and this share of all its work. A smooth problem wastes next to none, however large it is.
 * Raising them rescues a few nonsmooth problems, and delays the failure of the rest. */
static const double MOST_WASTED_WORK = 2e7, MOST_WASTED_SHARE = 0.05;

typedef struct integrator {
    run *run;
    solve_settings settings;
    trajectory *out;
    mesh mesh;
    error_weights weights;
    breakdown_monitor monitor;
    step_control step_control;
    viscosity viscosity;
    stop_monitor stop;
    double t;
    bool has_ramps;   /* so u at t = 0 is no longer just the initial data */
    step_memory last; /* its dt is 0 just after a restart */
    bool rejected;
    /* A shorter step did not reduce the error, which must therefore be in the old state. */
    bool error_persists;
    double rejected_error;
    /* The latest time at which the data may be evaluated before their next jump. */
    double latest;
    size_t attempts;
    double checkpoint; /* the time at the last check of progress */
    double unreported_work;
    /* On steps that failed outright, as opposed to missing their accuracy. */
    double wasted_work;
} integrator;

static bool out_of_memory(integrator *in) {
    in->run->memory.failed = true;
    return false;
}

/* Raises the degree, or splits and merges elements. `tails` is the largest tail/allowed. */
static bool remesh(integrator *in, double tails, bool merging) {
    mesh *m = &in->mesh;
    if (tails > 1 && mesh_can_raise_degree(m)) {
        if (!mesh_raise_degree(m, tails))
            return out_of_memory(in);
        if (in->t == 0 && !in->has_ramps)
            mesh_sample_initial(m);
        return true;
    }
    size_t count =
        refine_plan(m, &in->weights, mesh_can_raise_degree(m) ? 1 : EARLY_SPLIT, merging);
    if (count > MOST_ELEMENTS) {
        in->out->stalled = true;
        return FAIL(&in->out->failure, FAIL_UNRESOLVED, in->t,
                    "at t = %.6g the solution needs over %d elements; loosen the tolerance, smooth "
                    "the data, or use a fixed grid",
                    in->t, MOST_ELEMENTS);
    }
    if (count > 0 && !mesh_change(m, m->planned, count))
        return out_of_memory(in);
    if (count > 0 && in->t == 0 && !in->has_ramps)
        mesh_sample_initial(m);
    in->out->most_elements = fmax(in->out->most_elements, (double)m->count);
    return true;
}

/* In units of DBL_EPSILON t. With fewer, rounding may put a time on the wrong side of a jump;
 * with more, the data are misplaced further. */
static const double CLEARANCE_EPSILONS = 16;

/* How far from a jump at time t the data are evaluated, to be on the correct side of it. This
 * differs from solve to solve, so that any error that it causes shows in their difference. */
static double clearance(const integrator *in, double t) {
    const breakpoints *times = &in->mesh.model->times;
    return times->switches ? in->settings.solve_number *
                                 smaller(times->margin, CLEARANCE_EPSILONS * DBL_EPSILON * t)
                           : 0;
}

/* Keeps the rounding width positive while u is 0, since the equation divides by it. */
static const double LEAST_ROUNDING = 1e-100;

static step_plan plan_step(const integrator *in, double dt) {
    /* Data such as 1/sqrt(t) have no value at 0, and one too near it would swamp the step. */
    double earliest =
        in->t == 0 ? DBL_EPSILON * dt : in->weights.restart + clearance(in, in->weights.restart);
    step_plan plan = {.dt = dt,
                      .rounding = larger(in->settings.rounding * in->weights.size, LEAST_ROUNDING)};
    for (size_t i = 0; i < TIME_POINTS; i++)
        plan.times[i] =
            smaller(larger(in->t + (i ? radau.c[i - 1] * dt : 0), earliest), in->latest);
    viscosity_plan(&in->viscosity, &in->weights, &plan);
    system_plan_ends(&in->mesh, &plan);
    return plan;
}

/* A polynomial's overshoot may be this many times the error allowed in its element. With less, the
 * first steps after a jump would seem to leave a table. */
static const double OVERSHOOT_ERRORS = 30;

static void watch_tables(integrator *in) {
    mesh *m = &in->mesh;
    const unknown_map *map = &m->model->map;
    for (size_t e = 0; e < m->count; e++) {
        double x[MOST_NODES], u[MOST_NODES];
        mesh_gather(m, m->x, e, x);
        mesh_gather(m, m->u, e, u);
        for (size_t i = 0; i < m->basis.n; i++)
            u[i] = unknown_to_u(map, u[i]);
        double error = OVERSHOOT_ERRORS * m->allowed[e] * (unknown_is_mapped(map) ? map->scale : 1);
        table_monitor_see(in->run->tables, 0, in->t, x, u, m->basis.n, error,
                          &in->out->table_excess);
    }
}

/* Whether stop_when has come to hold in the step just accepted, or at the start if there is none.
 */
static bool has_stopped(integrator *in, const step_plan *plan) {
    if (!in->mesh.model->stop)
        return false;
    in->stop.t = in->t;
    in->stop.dt = plan->dt;
    in->stop.earliest = plan->times[0];
    in->stop.latest = in->t == in->run->problem->duration ? in->t : in->latest;
    bool holds = stop_monitor_check(&in->stop, &in->weights);
    return in->stop.out_of_memory ? !out_of_memory(in) : holds;
}

static void accept(integrator *in, const step_plan *plan, step_outcome outcome, double t) {
    mesh *m = &in->mesh;
    memcpy(m->u, m->state, m->nodes * sizeof(double));
    for (size_t i = 0; i < STAGES; i++) {
        double *taken = m->trial[i];
        m->trial[i] = m->z[i];
        m->z[i] = taken;
    }
    mesh_move(m, plan->dt, true);
    viscosity_update(&in->viscosity, m->model, &in->weights);
    in->t = t;
    in->last = outcome.memory;
    instability_propagate(m, plan, in->weights.size);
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

/* Whether the frame just recorded is one of the few whose balance verify.c checks. They are
 * evenly spread and include the last; each costs memory and a quadrature. */
static bool is_verified(const integrator *in) {
    enum { FEW = 8 };
    size_t frames = in->run->problem->times.count;
    return (frames - in->out->count) % (frames / FEW + 1) == 0;
}

/* Records the outputs that the last step has reached. */
static bool record(integrator *in) {
    mesh *m = &in->mesh;
    trajectory *out = in->out;
    while (next_output(in) <= in->t) {
        double t = next_output(in), ago = in->t - t;
        if (ago > 0)
            step_dense_output(m, 1 - ago / in->last.dt);
        if (!trajectory_add(out, m, ago > 0 ? m->state : m->u, t, ago))
            return out_of_memory(in);
        if (ago == 0 && t > 0 && m->model->varies && is_verified(in) &&
            !trajectory_add_rates(out, m, in->last.dt))
            return out_of_memory(in);
        out->peak = in->weights.size;
        out->amplification = m->amplification;
        out->size = larger(out->size, PEAK_SHARE * fabs(unknown_to_u(&out->map, out->peak)));
        if (!report_progress(in, (double)m->nodes, t))
            return false;
    }
    return true;
}

/* The time within which a front must travel its own width for the mesh to follow it. The flanks
 * of a diffusing jump look like fronts, but have not travelled that far since the jump. A mesh
 * that moved with them would lose mass while errors there are large. */
static double travel_span(const integrator *in) {
    double left = in->run->problem->duration - in->t;
    bool after_jump = in->mesh.model->places.switches || in->weights.restart > 0;
    return after_jump ? smaller(left, in->t - in->weights.restart) : left;
}

/* Factoring and estimating the error count as this many Newton iterations of work. */
static const double OVERHEAD_ITERATIONS = 3;

/* If a retry keeps this share of the error, the error is put down to the old state. Lowering it
 * filters the estimate more often, which may hide real error. */
static const double PERSISTENT_ERROR = 0.7;

/* Limits on the ratio of the next step to this one: for a success that follows a rejection, for
 * a rejection, and for a rejection just after a restart. Higher values risk repeated rejections,
 * and lower ones take more steps. */
static const double GROWTH_AFTER_REJECTION = 1.5, RETRY_FACTOR = 0.9, RESTART_RETRY_FACTOR = 0.3;

/* A step below CUT_SHORT of the proposed length, whose error would let it grow by ROOM_TO_GROW,
 * leaves the proposal as it was. A stricter test regrows the step after each output; a laxer one
 * risks rejections. */
static const double CUT_SHORT = 0.3, ROOM_TO_GROW = 2;

/* A first step with more than this share of its allowed error is shortened when the mesh is
 * refined. Raising it risks another rejection on the finer mesh. */
static const double NEAR_REJECTION = 0.3;

/* Tries a step that ends at `t`. False if the solve cannot go on. */
static bool attempt(integrator *in, double t, step_kind kind) {
    mesh *m = &in->mesh;
    step_plan plan = plan_step(in, t - in->t);
    double kept[2] = {m->u[mesh_end(m, BG_LEFT)], m->u[mesh_end(m, BG_RIGHT)]};
    bool after_restart = in->last.dt == 0;
    /* After a restart, set u at the ends to meet their conditions; `kept` undoes that if the
     * step is rejected. A condition on the slope may be infinite at the start, so it is taken at
     * the first stage. */
    for (int side = 0; after_restart && m->model->diffuses && side < 2; side++) {
        double gap = system_end_gap(m, &plan, side, m->model->end_values[side] ? 0 : 1);
        m->u[mesh_end(m, side)] += isfinite(gap) ? gap : 0;
    }
    error_weights trial = in->weights;
    trial.t = t;
    step_outcome outcome =
        step_take(m, &trial, &plan, in->last, after_restart || in->error_persists);
    in->out->iterations += outcome.iterations;
    double work = (double)m->nodes * (outcome.iterations + OVERHEAD_ITERATIONS);
    in->out->work += work;
    in->unreported_work += work;
    in->monitor.unconverged = !outcome.converged;

    bool time_error_ok = outcome.converged &&
                         step_control_error(&in->step_control, outcome, kind, after_restart) <= 1;
    double tails = time_error_ok ? refine_measure_tails(m, m->state) : NAN;
    double spike_step_in_u = INFINITY;
    missed_feature missed =
        tails <= 1 ? find_missed_feature(m, &plan, &spike_step_in_u) : MISSED_NOTHING;
    in->weights.finest_scale = smaller(in->weights.finest_scale, spike_step_in_u);
    if (missed == MISSED_IN_TIME || (tails <= 1 && inflow_was_missed(m, &plan))) {
        outcome.converged = time_error_ok = false;
        tails = NAN;
    }
    bool good = tails <= 1;
    in->error_persists = in->rejected && outcome.converged && !time_error_ok &&
                         outcome.error > PERSISTENT_ERROR * in->rejected_error;
    in->rejected_error = outcome.converged && !time_error_ok ? outcome.error : INFINITY;
    if (good) {
        double proposed = in->step_control.dt;
        step_control_update(&in->step_control, outcome, plan.dt,
                            in->rejected ? GROWTH_AFTER_REJECTION : INFINITY);
        /* A step that an output time cut short is no reason to shorten the next. */
        if (plan.dt < CUT_SHORT * proposed && in->step_control.dt > ROOM_TO_GROW * plan.dt)
            in->step_control.dt = proposed;
        in->out->unresolved_share +=
            missed == MISSED_IN_SPACE ? plan.dt / in->run->problem->duration : 0;
        in->weights = trial;
        in->rejected = false;
        if (!history_add(&in->out->history, step_means(m, &plan, t), &in->out->memory))
            return out_of_memory(in);
        accept(in, &plan, outcome, t);
        if (has_stopped(in, &plan) ||
            !breakdown_check(&in->monitor, m, &in->weights, plan.dt, &in->out->failure) ||
            !record(in))
            return false;
        in->step_control.moving_dt = mesh_motion_update(m, &plan, travel_span(in));
        return remesh(in, tails, true);
    }
    mesh_move(m, 0, false);
    in->rejected = true;
    in->wasted_work += outcome.converged ? 0 : work;
    in->out->rejections++;
    for (int side = 0; side < 2; side++)
        m->u[mesh_end(m, side)] = kept[side];
    if (time_error_ok) {
        /* The mesh must be refined. In the layer at a jump, halving the width quarters the time
         * scale. */
        in->step_control.dt =
            after_restart && outcome.error > NEAR_REJECTION ? plan.dt / 4 : in->step_control.dt;
        return remesh(in, tails, false);
    }
    if (outcome.converged)
        step_control_update(&in->step_control, outcome, plan.dt,
                            outcome.error <= 1 ? 1
                            : after_restart    ? RESTART_RETRY_FACTOR
                                               : RETRY_FACTOR);
    else
        step_control_back_off(&in->step_control, plan.dt, after_restart);
    return true;
}

/* Progress is checked after this many attempts. Fewer may give up in a hard but brief phase. */
enum { PROGRESS_ATTEMPTS = 200 };

/* A solve is stuck if those attempts advance by less than LEAST_PROGRESS of the time since the
 * restart, or if the step is within a few roundings of t, or at t = 0 below LEAST_FIRST_STEP of
 * the target. Higher values give up on fast transients; lower ones delay a failure. */
static const double LEAST_PROGRESS = 1e-9, LEAST_STEP_EPSILONS = 16, LEAST_FIRST_STEP = 1e-40;

/* Whether the steps have shrunk to nothing, or hundreds of them have got nowhere. */
static bool is_stuck(integrator *in, double target) {
    bool no_progress = false;
    if (++in->attempts % PROGRESS_ATTEMPTS == 0) {
        no_progress = in->t - in->checkpoint < LEAST_PROGRESS * (in->t - in->weights.restart);
        in->checkpoint = in->t;
    }
    return no_progress ||
           in->step_control.dt <
               (in->t > 0 ? LEAST_STEP_EPSILONS * DBL_EPSILON * in->t : LEAST_FIRST_STEP * target);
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
                          in->t >= in->weights.next_output};
}

static bool advance(integrator *in, double target) {
    while (in->t < target) {
        if (is_stuck(in, smaller(target, next_output(in)))) {
            in->out->stalled =
                breakdown_explain(&in->monitor, &in->mesh, &in->weights, in->t, &in->out->failure);
            return false;
        }
        if (in->out->work > in->settings.most_work ||
            in->wasted_work > larger(MOST_WASTED_WORK, MOST_WASTED_SHARE * in->out->work)) {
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

/* Without diffusion, only a jump that opens into a fan can be followed. */
static bool check_jumps(integrator *in, const step_plan *plan) {
    jump_summary found = jumps_classify(&in->mesh, plan, in->t == 0, LEAST_JUMP * in->weights.size);
    in->viscosity.is_added = in->viscosity.is_added || found.has_fan;
    return isnan(found.lasting_x) ||
           FAIL(
               &in->out->failure, FAIL_UNRESOLVED, in->t,
               "the data jump at x = %.6g, t = %.6g, and there is no diffusion to smooth them; use "
               "weno5, which is made for jumps and shocks",
               found.lasting_x, in->t);
}

/* The error of a ramp is kept this many times below the accuracy. More makes ramps narrower, and
 * the first steps shorter. */
static const double RAMP_MARGIN = 10;

static bool prepare_for_jumps(integrator *in) {
    mesh *m = &in->mesh;
    const model *of = m->model;
    double span = larger(smaller(in->weights.next_output, in->latest) - in->t, 0);
    if (span == 0 || (of->diffuses && in->t == 0 && !of->needs_ramps && in->weights.size > 0))
        return true;
    step_plan plan = plan_step(in, span);
    if (!of->diffuses)
        return check_jumps(in, &plan);
    /* Estimate the thickness of the layer that a jump will have made by the next output.
     * Advection may keep it thinner than diffusion alone would. */
    const coefficient_bounds *data = &in->run->seen;
    double diffusion = of->degeneracy.middle_diffusion > 0
                           ? of->degeneracy.middle_diffusion
                           : larger(data->diffusion, in->viscosity.diffusion),
           thickness = fmin(fmin(sqrt(diffusion * span), diffusion / data->speed),
                            problem_length(of->problem));
    if (in->t > 0 || in->weights.size == 0)
        in->weights.size = larger(in->weights.size, size_from_fluxes(m, &plan, thickness));
    return !of->needs_ramps ||
           jumps_make_ramps(m, &plan, in->t == 0, in->settings.accuracy * in->weights.size,
                            in->settings.accuracy / RAMP_MARGIN, thickness, &in->has_ramps) ||
           out_of_memory(in);
}

/* Restarts the integration after the data jump at `jump_time`, forgetting the last step. `upcoming`
 * is an index into the model's times. False if the solve cannot go on. */
static bool restart(integrator *in, size_t upcoming, double jump_time) {
    const bg_problem *problem = in->run->problem;
    const breakpoints *times = &in->mesh.model->times;
    while (upcoming < times->count && !times->items[upcoming].sharp)
        upcoming++;
    in->latest = upcoming < times->count ? times->items[upcoming].at : problem->duration;
    in->latest -= clearance(in, in->latest);
    size_t frame = in->out->count;
    while (frame < problem->times.count && problem->times.values[frame] <= in->t)
        frame++;
    in->weights.restart = larger(in->t, jump_time);
    in->weights.next_output =
        frame < problem->times.count ? problem->times.values[frame] : problem->duration;

    if (in->mesh.model->stop)
        in->weights.next_output = stop_monitor_horizon(problem, in->weights.restart,
                                                       smaller(in->weights.next_output, in->latest),
                                                       in->settings.expected_stop);
    in->stop.was_resolved = false;
    in->last.dt = in->step_control.inner_dt = 0;
    in->step_control.moving_dt = in->step_control.newton_dt = INFINITY;
    mesh_motion_stop(&in->mesh);
    in->step_control.dt = smaller(in->step_control.dt, in->weights.next_output - in->t);
    return prepare_for_jumps(in);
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
    if (t_end == 0 || !restart(in, 0, 0))
        return;
    for (size_t upcoming = 0; upcoming < times->count && in->t < t_end; upcoming++) {
        if (!advance(in, stop_for(in, times->items[upcoming].at)))
            return;
        in->monitor.since = in->t;
        if (times->items[upcoming].sharp && in->t < t_end &&
            !restart(in, upcoming + 1, times->items[upcoming].at))
            return;
    }
    advance(in, t_end);
}

static bool begin(integrator *in, const model *of) {
    mesh *m = &in->mesh;
    const bg_problem *problem = of->problem;
    in->out->frames = arena_alloc(&in->out->memory, problem->times.count, sizeof(snapshot));
    if (!in->out->frames || !mesh_start(m, of, in->settings.least_degree, in->settings.most_degree,
                                        in->settings.accuracy))
        return out_of_memory(in);
    mesh_sample_initial(m);
    double size = max_abs(m->u, m->nodes);
    size_t bad = first_non_finite(m->u, m->nodes);
    if (bad < m->nodes)
        return FAIL(
            &in->out->failure, FAIL_DIVERGED, 0,
            "the initial data are not finite at x = %.9g; give them a value there with if(...)",
            m->x[bad]);

    trajectory_note_given(in->out, m->u, m->nodes);
    in->weights = (error_weights){
        .accuracy = in->settings.accuracy,
        .time_slack = in->settings.time_accuracy / in->settings.accuracy,
        .size = larger(size, of->data_size),
        .finest_scale = INFINITY,
        .output_size = unknown_is_mapped(&of->map) ? 0 : in->settings.output_size,
    };
    in->out->size = unknown_is_mapped(&of->map)
                        ? fmax(-in->run->seen.least_u, in->run->seen.greatest_u)
                        : in->weights.size;
    if (in->weights.size == 0)
        in->weights.size = size_from_source(m, &in->run->seen);
    in->step_control = step_control_start(of, &in->settings, in->weights.size);
    const coefficient_bounds *data = &in->run->seen;
    in->viscosity = viscosity_start(of, data, in->settings.viscosity);
    in->out->most_elements = (double)m->count;
    stop_monitor_start(&in->stop, m, in->out);
    return !(run_data_agree(in->run) && has_stopped(in, &(step_plan){0})) && record(in) &&
           breakdown_start(&in->monitor, m, data, &in->out->failure);
}

bool integrate(run *r, const model *m, solve_settings settings, trajectory *out) {
    *out = (trajectory){.sum_legendre = m->kernels->sum_legendre,
                        .initial = {m->initial[0], m->initial[1], m->initial[2]},
                        .history.stops = m->times.count,
                        .accuracy = settings.accuracy,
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
    integrator in = {.run = r, .settings = settings, .out = out};
    if (begin(&in, m))
        integrate_between_breakpoints(&in);
    out->degree = in.mesh.basis.n > 0 ? in.mesh.basis.n - 1 : settings.least_degree;
    mesh_free(&in.mesh);
    return !r->memory.failed;
}
